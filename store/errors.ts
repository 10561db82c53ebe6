import pg from 'pg';
import { messageOf } from '../shared/setup-error.js';

/** Postgres cannot be reached, or the connection broke. Trying again later may work. */
export class DatabaseUnavailable extends Error {
  override readonly name = 'DatabaseUnavailable';
}

function hasState(error: unknown, pattern: RegExp): boolean {
  return error instanceof pg.DatabaseError && pattern.test(error.code ?? '');
}

/** A unique violation, a serialization failure or a deadlock. */
export const isRetryableConflict = (error: unknown) => hasState(error, /^(23505|40001|40P01)$/);

/** Postgres rejects a value itself, so no retry can help. */
export const isBadValue = (error: unknown) => hasState(error, /^(22|54)/);

export function translateError(error: unknown): unknown {
  // Failed or refused connections, exhausted resources, timeouts, shutdowns and standbys have these states.
  // Socket errors have none.
  const unavailable =
    hasState(error, /^(08|53|57|25P03|25006|28|3D|55000)/) ||
    !(error instanceof pg.DatabaseError || error instanceof TypeError);
  return unavailable
    ? new DatabaseUnavailable(`Postgres is unavailable: ${messageOf(error)}`, { cause: error })
    : error;
}
