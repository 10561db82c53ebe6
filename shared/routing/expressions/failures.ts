import { quote } from '../../input/wording.js';
import { matches } from './evaluate.js';
import { type Expression, type Lookup, pathsOf, printComparison, printPath } from './syntax.js';

export interface Failure {
  comparison: string;
  /** The value of each name in the comparison; null where there is none. */
  seen: Record<string, unknown>;
}

/** The comparisons that make the expression false. None if it is true. */
export function failuresOf(expression: Expression, lookup: Lookup): Failure[] {
  if (matches(expression, lookup)) return [];
  if (expression.kind !== 'comparison') return expression.terms.flatMap((term) => failuresOf(term, lookup));
  const seen = pathsOf(expression).map((path) => [printPath(path), lookup(path) ?? null] as const);
  return [{ comparison: printComparison(expression), seen: Object.fromEntries(seen) }];
}

const SHOWN_ITEMS = 10;

function show(value: unknown): string {
  if (value === null) return 'not set';
  if (!Array.isArray(value)) return quote(value);
  const more = value.length > SHOWN_ITEMS ? [`and ${value.length - SHOWN_ITEMS} more`] : [];
  return `[${[...value.slice(0, SHOWN_ITEMS).map(quote), ...more].join(', ')}]`;
}

/** Reads like `level > 3 is false: level is 2`. */
export function describeFailure({ comparison, seen }: Failure): string {
  const values = Object.entries(seen).map(([name, value]) => `${name} is ${show(value)}`);
  return `${comparison} is false${values.length > 0 ? `: ${values.join(' and ')}` : ''}`;
}
