import { z } from 'zod';
import { type CallbackPolicy, faultOfHost } from '../events/address-guard.js';
import { parseJson } from '../input/document.js';
import { choice, instant, shortText } from '../input/fields.js';
import { queryNumber } from '../input/query.js';
import { quote } from '../input/wording.js';
import { isJsonObject } from '../json.js';
import { invalidField, problemOf } from '../problems.js';

export type Form = Record<string, string | string[]>;

function decode(text: string): string {
  try {
    return decodeURIComponent(text.replaceAll('+', ' '));
  } catch {
    throw invalidField('', `${quote(text)} is not valid form encoding. Percent-encode each value as UTF-8.`);
  }
}

/** Strict where `URLSearchParams` would guess, and quietly store other text than was meant. */
export function parseForm(text: string): Form {
  if (/^\s*[[{]/.test(text))
    throw invalidField(
      '',
      'The body is JSON. Send application/x-www-form-urlencoded, like FriendlyName=Ana.',
    );
  const values = new Map<string, string[]>();
  for (const pair of text.split('&').filter(Boolean)) {
    const at = pair.includes('=') ? pair.indexOf('=') : pair.length;
    const name = decode(pair.slice(0, at));
    const [, nested] = /^(\w+)\[/.exec(name) ?? [];
    if (nested)
      throw invalidField(nested, 'Arrived as an object. Send it as a string of JSON: use JSON.stringify.');
    const given = values.get(name) ?? [];
    given.push(decode(pair.slice(at + 1)));
    values.set(name, given);
  }
  return Object.fromEntries([...values].map(([name, all]) => [name, all.length === 1 ? all.join() : all]));
}

export const text = z.string();
export const friendlyName = shortText(64);
export const moment = instant('midnight');
export const whole = (min: number, max: number) => queryNumber(z.int().min(min).max(max));
export const order = choice(['fifo', 'lifo']);

export const flag = z.preprocess((given) => {
  if (typeof given !== 'string') return given;
  return /^(true|1|yes)$/i.test(given) ? true : /^(false|0|no)$/i.test(given) ? false : given;
}, z.boolean());

/** A parameter that may be repeated, or hold several values between commas. */
export const several = <Item extends z.ZodType>(item: Item) =>
  z.preprocess(
    (given) =>
      [given]
        .flat()
        .flatMap((part) => String(part).split(','))
        .map((part) => part.trim())
        .filter(Boolean),
    z.array(item).max(100),
  );

const MAX_ATTRIBUTES_LENGTH = 4096;

export const attributes = z
  .string()
  .max(MAX_ATTRIBUTES_LENGTH)
  .transform((given, context) => {
    try {
      const parsed = given.trim() === '' ? {} : parseJson(given);
      if (isJsonObject(parsed)) return parsed;
      context.addIssue(`Must be a JSON object, like {"language": "en"}, but is ${quote(parsed)}.`);
    } catch (error) {
      context.addIssue(problemOf(error).detail);
    }
    return z.NEVER;
  });

/** Empty text removes the URL. */
export const callbackUrl = z
  .string()
  .trim()
  .max(2048)
  .refine((given) => given === '' || (/^https?:\/\//i.test(given) && URL.canParse(given)), {
    error: ({ input }) => `${quote(input)} is not an http or https URL.`,
  })
  .transform((given) => given || null);

/** Why Baton would not call this URL, as far as that shows before connecting. */
export function faultOfCallback(policy: CallbackPolicy, url: string): string | undefined {
  return callbackUrl.safeParse(url).success
    ? faultOfHost(policy, new URL(url).hostname)
    : `${quote(url)} is not an http or https URL.`;
}

/** Optional parameters. As at Twilio, those that are not known are passed over. */
export const form = <Shape extends z.ZodRawShape>(shape: Shape) => z.object(shape).partial();

export const MAX_WINDOW_DAYS = 31;

export const windowFields = { Minutes: whole(1, MAX_WINDOW_DAYS * 1440), StartDate: moment, EndDate: moment };

export interface Window {
  start: string;
  end: string;
}

/** The last 15 minutes, unless the parameters say otherwise. */
export function windowOf(
  { Minutes = 15, StartDate, EndDate }: Partial<z.output<z.ZodObject<typeof windowFields>>>,
  now: number,
): Window {
  // Twilio's clients cut times to whole seconds, so an end includes the rest of its second.
  const end = EndDate ? Date.parse(EndDate) + (EndDate.endsWith('.000Z') ? 999 : 0) : now;
  const start = StartDate ? Date.parse(StartDate) : end - Minutes * 60_000;
  if (start > end) throw invalidField('StartDate', 'Must not be after EndDate.');
  if (end - start > MAX_WINDOW_DAYS * 86_400_000 + 1000)
    throw invalidField('StartDate', `A window may be at most ${MAX_WINDOW_DAYS} days long.`);
  return { start: new Date(start).toISOString(), end: new Date(end).toISOString() };
}

/** Reads `Priority:desc,DateCreated:asc` into its keys. */
export const ordering = <const Keys extends readonly string[]>(keys: Keys) =>
  several(
    z.string().transform((clause, context) => {
      const [, name = '', direction = 'asc'] = /^(\w+)(?::(asc|desc))?$/i.exec(clause) ?? [];
      const key = keys.find((known) => known.toLowerCase() === name.toLowerCase()) as
        Keys[number] | undefined;
      if (key) return { key, descending: direction.toLowerCase() === 'desc' };
      context.addIssue(`${quote(clause)} is not known. Use ${keys.join(' or ')}, followed by :asc or :desc.`);
      return z.NEVER;
    }),
  );
