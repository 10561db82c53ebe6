import { readPath } from './operands.js';
import { parseOnce } from './parse-once.js';
import { Scanner } from './scanner.js';
import type { Lookup, Path } from './syntax.js';

export const MAX_ORDER_CLAUSES = 16;

export interface OrderClause {
  readonly path: Path;
  readonly direction: 'asc' | 'desc';
}

/** Parses `worker.level DESC, worker.cost`, or throws an `ExpressionError`. */
export const parseOrderBy = parseOnce((text): readonly OrderClause[] => {
  const scanner = new Scanner(text);
  const clauses: OrderClause[] = [];
  do {
    if (clauses.length === MAX_ORDER_CLAUSES) {
      throw scanner.error(`An order may have ${MAX_ORDER_CLAUSES} clauses, and no more.`);
    }
    const path = readPath(scanner);
    const descending = scanner.take(/(?:asc|desc)\b/iy)?.toLowerCase() === 'desc';
    clauses.push({ path, direction: descending ? 'desc' : 'asc' });
  } while (scanner.take(/,/y));
  if (!scanner.atEnd())
    throw scanner.expected('"," or the end', 'Write it like: worker.level DESC, worker.cost ASC.');
  return clauses;
});

/** Only whole numbers sort. An agent without one comes last, in either direction. */
function rankOf({ path, direction }: OrderClause, lookup: Lookup): number {
  const value = lookup(path);
  if (typeof value !== 'number' || !Number.isInteger(value)) return Infinity;
  return direction === 'asc' ? value : -value;
}

/** Compares two agents by their scopes. It gives 0 for a tie, which a stable sort leaves in rotation order. */
export function comparatorOf(clauses: readonly OrderClause[]): (a: Lookup, b: Lookup) => number {
  return (a, b) => {
    for (const clause of clauses) {
      const [first, second] = [rankOf(clause, a), rankOf(clause, b)];
      if (first !== second) return first < second ? -1 : 1;
    }
    return 0;
  };
}
