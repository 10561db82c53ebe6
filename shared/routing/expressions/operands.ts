import { quote } from '../../input/wording.js';
import type { Scanner } from './scanner.js';
import type { Operand, Path, Scalar } from './syntax.js';

const NAME = /[\p{L}\p{M}\p{N}_$]+/uy;
const NUMBER = /-?\d+(?:\.\d+)?/y;
const STRING = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/y;
const WORD_CONSTANT = /(?:true|false|null)(?![\p{L}\p{M}\p{N}_$.[])/iuy;
const JUNCTION_WORD = /(?:and|or)(?![\p{L}\p{M}\p{N}_$.[-])/iuy;

export function readOperand(scanner: Scanner): Operand {
  if (scanner.take(/\[/y)) return { value: readList(scanner) };
  const value = readScalar(scanner);
  if (value !== undefined) return { value };
  if (scanner.peek(NAME) && !scanner.peek(JUNCTION_WORD)) return { path: readPath(scanner) };
  throw scanner.expected('a name or a value', hintForValue(scanner));
}

function hintForValue(scanner: Scanner): string {
  if (scanner.peek(/[“”„‘’`]/y)) return `Put text between straight quotes: " or '.`;
  if (scanner.peek(/!/y)) return 'There is no negation: use != or NOT IN.';
  if (scanner.peek(/\.\d/y)) return 'Put a 0 before the decimal point.';
  return '';
}

function readList(scanner: Scanner): Scalar[] {
  const items: Scalar[] = [];
  if (scanner.take(/]/y)) return items;
  do {
    const item = readScalar(scanner);
    if (item === undefined) {
      const hint = scanner.peek(NAME)
        ? 'A list cannot hold names: put text in quotes.'
        : hintForValue(scanner);
      throw scanner.expected('text, a number, true, false or null', hint);
    }
    items.push(item);
  } while (scanner.take(/,/y));
  if (!scanner.take(/]/y)) throw scanner.expected('"," or "]"');
  return items;
}

function readScalar(scanner: Scanner): Scalar | undefined {
  const text = scanner.take(STRING);
  if (text) return text.slice(1, -1).replace(/\\([^])/g, '$1');
  const opening = scanner.peek(/["']/y);
  if (opening) throw scanner.error(`The text that starts here is never closed. Add a ${opening} at its end.`);

  const word = scanner.take(WORD_CONSTANT)?.toLowerCase();
  if (word) return word === 'null' ? null : word === 'true';
  return readNumber(scanner);
}

function readNumber(scanner: Scanner): number | undefined {
  const start = scanner.offset;
  const digits = scanner.takeAdjacent(NUMBER);
  if (!digits) return undefined;
  const rest = scanner.peek(/[\p{L}\p{N}_$.:-]+/uy);
  if (rest) {
    throw scanner.error(`${quote(digits + rest)} is neither a number nor a name. Put text in quotes.`, start);
  }
  return exactly(scanner, digits, start);
}

function exactly(scanner: Scanner, digits: string, start: number): number {
  // Adding zero turns -0, which JSON cannot hold, into 0.
  const value = Number(digits) + 0;
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  throw scanner.error(
    `The number ${quote(digits)} is too large to compare exactly. Put it in quotes.`,
    start,
  );
}

export function readPath(scanner: Scanner): Path {
  const path: [string, ...(string | number)[]] = [readName(scanner)];
  for (;;) {
    if (scanner.takeAdjacent(/\./y)) path.push(readName(scanner));
    // A bracket after a space is more likely a list that lacks its operator.
    else if (scanner.takeAdjacent(/\[/y)) path.push(readIndex(scanner));
    else return path;
  }
}

function readName(scanner: Scanner): string {
  const name = scanner.take(NAME);
  if (!name) throw scanner.expected('a name');
  const rest = scanner.peek(/-[\p{L}\p{N}_$-]+/uy);
  if (!rest) return name;
  const whole = name + rest;
  throw scanner.error(
    `A name cannot hold a hyphen. Call the attribute ${quote(whole.replaceAll('-', '_'))}, or put text in quotes.`,
  );
}

function readIndex(scanner: Scanner): number {
  const start = scanner.skipSpace();
  const digits = scanner.take(/\d+/y);
  if (!digits) throw scanner.expected('a position in the list, like [0]', 'Reach a key with a dot.');
  if (!scanner.take(/]/y)) throw scanner.expected('"]"');
  return exactly(scanner, digits, start);
}
