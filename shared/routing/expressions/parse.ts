import { readOperand } from './operands.js';
import { parseOnce } from './parse-once.js';
import { Scanner } from './scanner.js';
import type { Comparison, Expression, Junction, Operand, Operator } from './syntax.js';

export const MAX_EXPRESSION_NESTING = 32;

export interface ParsedExpression {
  readonly expression: Expression;
  /** Spellings that are understood, but are not part of the language. */
  readonly warnings: readonly string[];
}

// Before a digit, `>-` and `<-` are a comparison and a minus sign.
const SYMBOL = /==?|!\s*=|[<>](?:=|-(?!\d))?/y;
const WORD = /(?:contains|has|in|not\s+in)(?![\p{L}\p{M}\p{N}_$])/iuy;
const SYNONYMS: Partial<Record<string, Operator>> = { '=': '==', '>-': 'HAS', '<-': 'IN', '! =': '!=' };

const JUNCTIONS = {
  and: /and(?![\p{L}\p{M}\p{N}_$])|&&/iuy,
  or: /or(?![\p{L}\p{M}\p{N}_$])|\|\|/iuy,
};

/**
 * Parses an expression, or throws an `ExpressionError`. Recent texts are remembered, so callers need not
 * keep the tree, and must not change it.
 */
export const parseExpression = parseOnce((text): ParsedExpression => {
  const scanner = new Scanner(text);
  if (scanner.atEnd()) throw scanner.error('The expression is empty. Write 1==1 to match everything.');
  const expression = readAlternatives(scanner, 0);
  if (scanner.peek(/\)/y)) throw scanner.error('This ")" closes nothing. Remove it, or add its "(".');
  if (!scanner.atEnd()) throw scanner.expected('AND, OR or the end', hintAfterOperand(scanner));
  return { expression, warnings: scanner.warnings };
});

function readAlternatives(scanner: Scanner, depth: number): Expression {
  return readJunction(scanner, 'or', () => readJunction(scanner, 'and', () => readTerm(scanner, depth)));
}

function readJunction(scanner: Scanner, kind: Junction['kind'], readPart: () => Expression): Expression {
  const first = readPart();
  const terms = [first];
  for (;;) {
    const start = scanner.skipSpace();
    const joint = scanner.take(JUNCTIONS[kind]);
    if (!joint) return terms.length === 1 ? first : { kind, terms };
    if (joint.toLowerCase() !== kind) scanner.warn(`"${joint}" is read as ${kind.toUpperCase()}.`, start);
    terms.push(readPart());
  }
}

function readTerm(scanner: Scanner, depth: number): Expression {
  const start = scanner.skipSpace();
  if (!scanner.take(/\(/y)) return readComparison(scanner);
  if (depth === MAX_EXPRESSION_NESTING) {
    throw scanner.error(`Parentheses may be nested ${MAX_EXPRESSION_NESTING} deep, and no deeper.`, start);
  }
  const inner = readAlternatives(scanner, depth + 1);
  if (scanner.atEnd()) throw scanner.error('This "(" is never closed. Add its ")".', start);
  if (!scanner.take(/\)/y)) throw scanner.expected('AND, OR or ")"', hintAfterOperand(scanner));
  return inner;
}

function readComparison(scanner: Scanner): Comparison {
  const left = readOperand(scanner);
  const operator = readOperator(scanner, left);
  return { kind: 'comparison', left, operator, right: readOperand(scanner) };
}

function readOperator(scanner: Scanner, left: Operand): Operator {
  const start = scanner.skipSpace();
  const misspelt = scanner.peek(/===|!==|<>|=[<>]/y);
  if (misspelt) throw scanner.error(`"${misspelt}" is not an operator. Use ==, !=, >= or <=.`);

  const spelling = (scanner.take(SYMBOL) ?? scanner.take(WORD))?.toUpperCase().replace(/\s+/, ' ');
  if (!spelling) throw scanner.expected('an operator', hintForOperator(scanner, left));
  if (spelling === '! =') scanner.warn('"! =" is read as !=.', start);
  return SYNONYMS[spelling] ?? (spelling as Operator);
}

function hintForOperator(scanner: Scanner, left: Operand): string {
  const afterNot = 'path' in left && left.path[0].toLowerCase() === 'not';
  if (afterNot || scanner.peek(/not\b/iy)) return 'There is no negation: use != or NOT IN.';
  if (scanner.atEnd() || scanner.peek(/\)|and\b|or\b|&&|\|\|/iy)) {
    return 'Nothing is true by itself: compare it, as in vip == true.';
  }
  return hintAfterOperand(scanner) || 'Use one of: ==, !=, >, >=, <, <=, CONTAINS, HAS, IN, NOT IN.';
}

function hintAfterOperand(scanner: Scanner): string {
  if (scanner.peek(/[-+*/%]/y)) return 'There is no arithmetic: keep the result in an attribute.';
  return scanner.peek(/\(/y) ? 'There are no functions.' : '';
}
