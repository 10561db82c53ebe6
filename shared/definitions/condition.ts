import { quote } from '../input/wording.js';
import { isJsonObject } from '../json.js';

export const MAX_TOKENS = 256;

type Operator = '!=' | '==' | '<=' | '>=' | '<' | '>';

export type Condition =
  | { kind: 'constant'; value: boolean }
  | { kind: 'truth'; key: string }
  | { kind: 'comparison'; key: string; operator: Operator; literal: string; quoted: boolean }
  | { kind: 'not'; operand: Condition }
  | { kind: 'and' | 'or'; operands: Condition[] };

/** A condition with a fault is the constant false. */
export interface ParsedCondition {
  condition: Condition;
  /** The names that it reads. */
  keys: string[];
  fault?: string;
  /** Set where it parses, but hardly says what its author meant. */
  doubt?: string;
}

const FALSE: Condition = { kind: 'constant', value: false };
/** In order of precedence: an atom is split at the first of these that it holds. */
const OPERATORS: Operator[] = ['!=', '==', '<=', '>=', '<', '>'];
const DELIMITER = /[()]|(?<![\p{L}\p{M}\p{N}_.-])(?:and|or|not)(?![\p{L}\p{M}\p{N}_.-])/giu;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

class ParseFault extends Error {}

/** Text beside a copy of the same length in which what stands between quotes is blanked out. */
interface Source {
  text: string;
  masked: string;
}

function slice({ text, masked }: Source, from: number, to?: number): Source {
  return { text: text.slice(from, to).trim(), masked: masked.slice(from, to).trim() };
}

function maskQuotes(text: string): Source {
  // A quote opens only at the start of a word, so that O'Brien needs none.
  const masked = text.replace(/(?<=^|[\s(=<>])(?:"[^"]*("?)|'[^']*('?))/g, (span, double, single) => {
    if (!double && !single) throw new ParseFault(`The quote at ${quote(span)} is never closed.`);
    return `"${'_'.repeat(span.length - 2)}"`;
  });
  return { text, masked };
}

const isQuoted = ({ masked }: Source) => /^"_*"$/.test(masked);
const unquote = (source: Source) => (isQuoted(source) ? source.text.slice(1, -1) : source.text);

/** A keyword or parenthesis in lower case, or an atom. */
type Token = string | Source;

function tokenize(source: Source): Token[] {
  const tokens: Token[] = [];
  let position = 0;
  const takeAtom = (end?: number) => {
    const atom = slice(source, position, end);
    if (atom.text) tokens.push(atom);
  };
  for (const { 0: delimiter, index } of source.masked.matchAll(DELIMITER)) {
    takeAtom(index);
    tokens.push(delimiter.toLowerCase());
    position = index + delimiter.length;
    if (tokens.length > MAX_TOKENS) break;
  }
  takeAtom();
  if (tokens.length > MAX_TOKENS) throw new ParseFault(`It has more than ${MAX_TOKENS} tokens.`);
  // A keyword on its own can only be meant as a key.
  return /^(and|or|not)$/i.test(source.text) ? [source] : tokens;
}

const spoken = (token: Token | undefined) =>
  token === undefined ? 'the end' : quote(typeof token === 'string' ? token.toUpperCase() : token.text);

class Parser {
  readonly #keys = new Set<string>();
  #doubt: string | undefined;

  constructor(readonly tokens: Token[]) {}

  parse(): ParsedCondition {
    const condition = this.#or();
    if (this.tokens.length > 0)
      throw new ParseFault(`Expected AND or OR, but found ${spoken(this.tokens[0])}.`);
    return { condition, keys: [...this.#keys], doubt: this.#doubt };
  }

  #take(token: string): boolean {
    return this.tokens[0] === token && this.tokens.shift() === token;
  }

  #or(): Condition {
    return this.#series('or', () => this.#series('and', () => this.#not()));
  }

  #series(kind: 'and' | 'or', operand: () => Condition): Condition {
    const first = operand();
    const operands = [first];
    while (this.#take(kind)) operands.push(operand());
    return operands.length === 1 ? first : { kind, operands };
  }

  #not(): Condition {
    if (this.#take('not')) return { kind: 'not', operand: this.#not() };
    if (this.#take('(')) {
      const inner = this.#or();
      if (!this.#take(')')) throw new ParseFault(`Expected ")", but found ${spoken(this.tokens[0])}.`);
      return inner;
    }
    const token = this.tokens.shift();
    if (typeof token === 'object') return this.#atom(token);
    throw new ParseFault(`Expected a name or a comparison, but found ${spoken(token)}.`);
  }

  #atom(atom: Source): Condition {
    if (/^(true|false)$/i.test(atom.text)) return { kind: 'constant', value: /^t/i.test(atom.text) };
    if (/&&|\|\||===|!==|^!(?!=)|(?<![=!<>])=(?!=)/.test(atom.masked)) {
      this.#doubt ??= `${quote(atom.text)} seems to hold an operator that is read as plain text. Use ==, !=, AND, OR and NOT.`;
    }
    const operator = OPERATORS.find((candidate) => atom.masked.includes(candidate));
    if (!operator) return { kind: 'truth', key: this.#key(atom) };

    const at = atom.masked.indexOf(operator);
    const [left, right] = [slice(atom, 0, at), slice(atom, at + operator.length)];
    if (!left.text || !right.text) {
      this.#doubt ??= `${quote(atom.text)} lacks a side, so it is always false. Write "" for empty text.`;
      return FALSE;
    }
    if (operator !== '==' && operator !== '!=' && !NUMBER.test(right.text)) {
      throw new ParseFault(`${operator} compares with a number, but ${quote(right.text)} is not one.`);
    }
    return {
      kind: 'comparison',
      key: this.#key(left),
      operator,
      literal: unquote(right),
      quoted: isQuoted(right),
    };
  }

  #key(source: Source): string {
    const key = unquote(source);
    this.#keys.add(key);
    return key;
  }
}

/** Never throws, and never runs anything. */
export function parseCondition(expression: unknown): ParsedCondition {
  const faulty = (fault?: string) => ({ condition: FALSE, keys: [], fault });
  // YAML reads a bare `true` as a boolean.
  const text = typeof expression === 'boolean' ? String(expression) : (expression ?? '');
  if (typeof text !== 'string') return faulty(`Expected text, but got ${quote(text)}.`);
  if (text.trim() === '') return { ...faulty(), doubt: 'There is no condition, so it is always false.' };
  try {
    return new Parser(tokenize(maskQuotes(text.trim()))).parse();
  } catch (error) {
    if (error instanceof ParseFault) return faulty(error.message);
    throw error;
  }
}

function isTruthy(value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0;
  return isJsonObject(value) ? Object.keys(value).length > 0 : Boolean(value);
}

function equals(value: unknown, literal: string, quoted: boolean): boolean {
  if (value === undefined) return false;
  if (typeof value === 'string') return value === literal;
  if (value === null) return /^(null|none)$/i.test(literal);
  if (typeof value === 'boolean') return String(value) === literal.toLowerCase();
  if (typeof value === 'number' && !quoted) return NUMBER.test(literal) && value === Number(literal);
  return JSON.stringify(value) === literal;
}

function compare(value: unknown, { operator, literal, quoted }: Condition & { kind: 'comparison' }): boolean {
  if (operator === '==') return equals(value, literal, quoted);
  if (operator === '!=') return !equals(value, literal, quoted);
  if (typeof value !== 'number') return false;
  const bound = Number(literal);
  return { '<': value < bound, '<=': value <= bound, '>': value > bound, '>=': value >= bound }[operator];
}

/** @param read Gives the value of a key, or undefined where there is none. */
export function holds(condition: Condition, read: (key: string) => unknown): boolean {
  switch (condition.kind) {
    case 'constant':
      return condition.value;
    case 'truth':
      return isTruthy(read(condition.key));
    case 'comparison':
      return compare(read(condition.key), condition);
    case 'not':
      return !holds(condition.operand, read);
    case 'and':
      return condition.operands.every((operand) => holds(operand, read));
    case 'or':
      return condition.operands.some((operand) => holds(operand, read));
  }
}
