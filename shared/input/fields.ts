import { z } from 'zod';
import { jsonSize, utf8Length } from '../json.js';
import { lazy } from '../lazy.js';
import { quote } from './wording.js';

export const KB = 1024;
export const MAX_SECONDS = 10 * 366 * 86_400;

/** Text that is not blank, without the spaces around it. */
export const shortText = (maxLength: number) => z.string().trim().min(1).max(maxLength);

export const ID_PATTERN = /^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$/;

/** The id of a task, a workspace or anything else that appears in a path or a workflow id. */
export const id = lazy(() =>
  z.string().regex(ID_PATTERN, {
    error: ({ input }) =>
      `${quote(input)} is not a valid id. Use up to 128 letters, digits, ".", "_" and "-", starting with a letter or digit.`,
  }),
);

export const agentId = lazy(() => shortText(128));

export const seconds = lazy(() => z.number().positive().max(MAX_SECONDS));

/** One of a fixed set of lower-case words, read as people type them: `In Progress` is `in_progress`. */
export function choice<const Values extends readonly string[]>(values: Values) {
  const normalise = (given: unknown) => {
    if (typeof given !== 'string') return given;
    const word = given.trim().toLowerCase();
    return [word, word.replace(/[ -]/g, '_')].find((spelling) => values.includes(spelling)) ?? given;
  };
  return z.preprocess(normalise, z.enum(values));
}

/** Limits a value to a number of bytes: of UTF-8 if it is text, and of JSON otherwise. */
export function sized<Schema extends z.ZodType>(schema: Schema, maxBytes: number): Schema {
  const sizeOf = (value: unknown) => (typeof value === 'string' ? utf8Length(value) : jsonSize(value));
  return schema.refine((value) => sizeOf(value) <= maxBytes, {
    params: { too_large: true },
    error: ({ input }) =>
      `Must be at most ${maxBytes / KB} KB, but is ${Math.ceil(sizeOf(input) / KB)} KB. Keep it elsewhere and send a link.`,
  });
}

export const jsonObject = lazy(() => sized(z.record(z.string(), z.unknown()), 64 * KB));

/** A list in which nothing stands twice. */
export function distinctList<Item extends z.ZodType<string>>(item: Item, maxLength: number) {
  const repeated = (items: string[]) => items.find((value, index) => items.indexOf(value) !== index);
  return z
    .array(item)
    .max(maxLength, { abort: true })
    .refine((items) => repeated(items) === undefined, {
      error: ({ input }) => `${quote(repeated(input as string[]))} is listed twice. List it once.`,
    });
}

/** The same fields, each of which may be left out or null. */
export function optional<Shape extends Record<string, z.ZodType>>(shape: Shape) {
  const entries = Object.entries(shape).map(([name, schema]) => [name, schema.nullish()]);
  return Object.fromEntries(entries) as { [K in keyof Shape]: z.ZodOptional<z.ZodNullable<Shape[K]>> };
}

const INSTANT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/;

function readInstant(
  text: string,
  dateAlone: 'refuse' | 'midnight',
): { instant: string } | { fault: string } {
  const [, date, time, rest = ':00', zone] = INSTANT.exec(text.trim().toUpperCase()) ?? [];
  if (!date) return { fault: 'is not an ISO 8601 time. Write it like "2030-01-31T17:00:00Z".' };
  if (!time && dateAlone === 'refuse') {
    return { fault: `is a date without a time. Add the time and its zone, like "${date}T17:00:00Z".` };
  }
  if (time && !zone) return { fault: 'has no time zone. Add "Z" for UTC, or an offset like "+01:00".' };

  const offset =
    zone && /\d/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
  const moment = new Date(`${date}T${time ?? '00:00'}${rest}${offset}`);
  // `Date` would quietly turn 30 February into a day in March.
  const dayExists = new Date(date).getUTCDate() === Number(date.slice(-2));
  const year = moment.getUTCFullYear();
  if (!dayExists || !(year >= 1900 && year <= 9999))
    return { fault: 'is not a time between the years 1900 and 9999.' };
  return { instant: moment.toISOString() };
}

/** A moment, given in ISO 8601 with its zone, and kept in UTC. */
export function instant(dateAlone: 'refuse' | 'midnight' = 'refuse') {
  return z
    .string()
    .meta({ format: 'date-time' })
    .transform((text, context) => {
      const read = readInstant(text, dateAlone);
      if ('instant' in read) return read.instant;
      context.addIssue(`${quote(text)} ${read.fault}`);
      return z.NEVER;
    });
}
