import sql, { join, raw, type Sql } from 'sql-template-tag';
import { badCursor, DEFAULT_PAGE_SIZE, type Page, type PageQuery } from '../shared/input/query.js';
import type { Queries } from './database.js';
import { isBadValue } from './errors.js';

export interface Order {
  /** Goes into the cursor, so that a cursor of another list or order is refused. */
  name: string;
  /** SQL expressions, never null and together unique. */
  keys: string[];
  descending?: boolean;
}

export interface Listing {
  /** One JSON value for each row. */
  item: Sql;
  from: Sql;
  where: (Sql | false | undefined)[];
  order: Order;
}

function encodeCursor({ name }: Order, position: string[]): string {
  return Buffer.from(JSON.stringify([name, ...position])).toString('base64url');
}

function decodeCursor(cursor: string, { name, keys }: Order): string[] {
  try {
    const [order, ...values] = JSON.parse(Buffer.from(cursor, 'base64url').toString()) as unknown[];
    if (order === name && values.length === keys.length && values.every((value) => typeof value === 'string'))
      return values;
  } catch {
    // Refused below, like any other cursor that is not ours.
  }
  throw badCursor(cursor);
}

export interface Scanned<Item> {
  item: Item;
  /** Where to go on from, after this item. */
  cursor: string;
}

async function readBatch<Item>(
  db: Queries,
  listing: Listing,
  limit: number,
  cursor: string | undefined,
): Promise<Scanned<Item>[]> {
  const { keys, descending } = listing.order;
  const after =
    cursor &&
    sql`(${raw(keys.join())}) ${raw(descending ? '<' : '>')} (${join(decodeCursor(cursor, listing.order))})`;
  const conditions = [sql`true`, ...listing.where, after].filter(
    (condition) => typeof condition === 'object',
  );

  const rows = await db
    .rows<{ item: Item; position: string[] }>(
      sql`
        select ${listing.item} as item, array[${raw(keys.map((key) => `(${key})::text`).join())}] as position
        from ${listing.from}
        where ${join(conditions, ') and (', '(', ')')}
        order by ${raw(keys.map((key) => (descending ? `${key} desc` : key)).join())}
        limit ${limit}`,
      { prepare: false },
    )
    .catch((error: unknown) => {
      throw cursor && isBadValue(error) ? badCursor(cursor) : error;
    });
  return rows.map(({ item, position }) => ({ item, cursor: encodeCursor(listing.order, position) }));
}

/** Keyset paging: a page begins after the last row's sort key, so writes in between move no other row across it. */
export async function readPage<Item>(db: Queries, listing: Listing, query: PageQuery): Promise<Page<Item>> {
  const { limit = DEFAULT_PAGE_SIZE, cursor } = query;
  const rows = await readBatch<Item>(db, listing, limit + 1, cursor);
  return {
    data: rows.slice(0, limit).map(({ item }) => item),
    next_cursor: (rows.length > limit && rows[limit - 1]?.cursor) || null,
  };
}

/** Every row from a cursor on, for a reader who filters further and stops when it has enough. */
export async function* scan<Item>(
  db: Queries,
  listing: Listing,
  from?: string,
): AsyncGenerator<Scanned<Item>> {
  for (let [limit, cursor] = [DEFAULT_PAGE_SIZE + 1, from]; ; limit = 1000) {
    const rows = await readBatch<Item>(db, listing, limit, cursor);
    yield* rows;
    if (rows.length < limit) return;
    cursor = rows.at(-1)?.cursor;
  }
}

/** A `timestamptz` column as the API writes times, for use inside `json_build_object`. */
export function isoTime(column: string): Sql {
  return raw(`to_char(${column} at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`);
}
