import sql from 'sql-template-tag';
import type { Queries } from '../database.js';
import { HEAD } from './log.js';

/** One relay's turn at a cursor. If the relay dies, the turn ends with the lease. */
export interface CursorLease {
  name: string;
  holder: string;
  ms: number;
}

/** A cursor that is new starts at the end of the log. */
export function registerCursor(db: Queries, name: string): Promise<void> {
  return db.write(
    sql`insert into event_cursors (name, position) values (${name}, ${HEAD}) on conflict do nothing`,
  );
}

/** Takes a cursor that is behind and free, and returns its position. */
export async function takeCursor(
  db: Queries,
  { name, holder, ms }: CursorLease,
): Promise<number | undefined> {
  const row = await db.row<{ position: number }>(sql`
    update event_cursors set holder = ${holder}, held_until = now() + ${ms} * interval '1 millisecond'
    where name = ${name} and position < ${HEAD} and (held_until <= now() or holder = ${holder})
    returning position`);
  return row?.position;
}

/** Undefined if the cursor is at the end of the log. */
export async function msUntilCursorIsFree(db: Queries, name: string): Promise<number | undefined> {
  const row = await db.row<{ ms: number }>(sql`
    select (extract(epoch from greatest(held_until, now()) - now()) * 1000)::float8 as ms
    from event_cursors where name = ${name} and position < ${HEAD}`);
  return row?.ms;
}

/** Saves progress and renews the lease, or with 0 ms gives it up. Returns false if another relay has taken over. */
export async function saveCursor(
  db: Queries,
  { name, holder, ms }: CursorLease,
  position: number,
): Promise<boolean> {
  const row = await db.row(sql`
    update event_cursors
    set position = greatest(position, ${position}), held_until = now() + ${ms} * interval '1 millisecond'
    where name = ${name} and holder = ${holder}
    returning name`);
  return row !== undefined;
}
