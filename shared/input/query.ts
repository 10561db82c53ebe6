import { z } from 'zod';
import { invalidField } from '../problems.js';
import { choice } from './fields.js';
import { quote } from './wording.js';

/** A query string carries only text. These read a parameter from text, and also take the value itself. */

export const queryNumber = <Schema extends z.ZodType<number>>(schema: Schema) =>
  z.preprocess(
    (given) => (typeof given === 'string' && /^-?[\d.]+$/.test(given) ? Number(given) : given),
    schema,
  );

export const queryFlag = () =>
  z.preprocess(
    (given) => (typeof given === 'string' && /^(true|false)$/i.test(given) ? /^t/i.test(given) : given),
    z.boolean(),
  );

/** A parameter that may be repeated, or hold several values between commas. */
export const queryList = <Item extends z.ZodType>(item: Item) =>
  z.preprocess(
    (given) => [given].flat().flatMap((part) => (typeof part === 'string' ? part.split(',') : [part])),
    z.array(item).max(100),
  );

export const queryChoices = <const Values extends readonly string[]>(values: Values) =>
  queryList(choice(values));

export const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 1000;

export const pageFields = () => ({
  limit: queryNumber(z.int().min(1).max(MAX_PAGE_SIZE))
    .optional()
    .describe(`Items on a page: ${DEFAULT_PAGE_SIZE} unless given`),
  cursor: z.string().max(1000).optional().describe('The next_cursor of the page before'),
});

export interface PageQuery {
  limit?: number;
  cursor?: string;
}

export interface Page<Item> {
  data: Item[];
  next_cursor: string | null;
}

export const pageOf = <Item extends z.ZodType>(item: Item) =>
  z.object({ data: z.array(item), next_cursor: z.string().nullable() });

export function badCursor(cursor: string) {
  return invalidField(
    'cursor',
    `${quote(cursor)} is not a cursor of this list. Pass a next_cursor as it came, with the same sort order.`,
  );
}

/** Pages a short list that is held whole, by name. */
export function pageByName<Item extends { name: string }>(
  items: readonly Item[],
  { limit = DEFAULT_PAGE_SIZE, cursor = '' }: PageQuery,
): Page<Item> {
  const rest = items.filter(({ name }) => name > cursor).sort((a, b) => (a.name < b.name ? -1 : 1));
  const last = rest.length > limit ? rest[limit - 1] : undefined;
  return { data: rest.slice(0, limit), next_cursor: last?.name ?? null };
}
