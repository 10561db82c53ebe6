import { z } from 'zod';
import { type FieldError, invalidInput } from '../problems.js';
import { assertStorable } from './storable.js';
import { formatPath, quote, suggest } from './wording.js';

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
  record: 'an object',
};

function wrongType(expected: string, input: unknown): string {
  const wanted = TYPE_NAMES[expected] ?? 'a value';
  if (input === undefined) return `Missing. Give ${wanted}.`;
  const mismatch = `Expected ${wanted}, but got ${quote(input)}.`;
  if (typeof input === 'object') return mismatch;
  if (expected === 'string') return `${mismatch} Put it in quotes.`;
  if (expected === 'array') return `${mismatch} Put it in brackets: [${quote(input)}].`;
  const quoted = typeof input === 'string' && /^(-?[\d.]+|true|false)$/.test(input) && expected !== 'object';
  return quoted ? `${mismatch} Leave out the quotes.` : mismatch;
}

function outOfRange(
  bound: 'at most' | 'at least' | 'above' | 'below',
  limit: number | bigint,
  input: unknown,
) {
  if (typeof input === 'string') {
    return input === ''
      ? 'Cannot be blank.'
      : `Must have ${bound} ${limit} characters, but has ${input.length}.`;
  }
  if (Array.isArray(input)) return `Must have ${bound} ${limit} items, but has ${input.length}.`;
  return `Must be ${bound} ${limit}, but is ${quote(input)}.`;
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return wrongType(issue.expected, issue.input);
    case 'too_big':
      return outOfRange(issue.inclusive === false ? 'below' : 'at most', issue.maximum, issue.input);
    case 'too_small':
      return outOfRange(issue.inclusive === false ? 'above' : 'at least', issue.minimum, issue.input);
    case 'invalid_value': {
      const known = issue.values.map(String);
      if (issue.input === undefined) return `Missing. Use one of: ${known.join(', ')}.`;
      return `${quote(issue.input)} is not known. ${suggest(typeof issue.input === 'string' ? issue.input : '', known)}`;
    }
    case 'unrecognized_keys':
      // Only here is the schema at hand. `fieldErrors` turns its field names into a message for each unknown key.
      return issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape).join(' ') : '';
    default:
      return undefined;
  }
}

const MAX_UNKNOWN_KEYS = 50;

function fieldErrors(issue: z.core.$ZodIssue): FieldError[] {
  if (issue.code !== 'unrecognized_keys') return [{ path: formatPath(issue.path), message: issue.message }];
  const known = issue.message.split(' ').filter(Boolean);
  return issue.keys.slice(0, MAX_UNKNOWN_KEYS).map((key) => ({
    path: formatPath([...issue.path, key]),
    message: `Unknown field. ${suggest(key, known)}`,
  }));
}

/** The one way in for outside data. Throws a `Refusal` that names each bad field, its value and the likely fix. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  assertStorable(value);
  return parseShape(schema, value);
}

/** Like `parseInput`, for an envelope whose parts each go through `parseInput` afterwards. */
export function parseShape<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  // Compiling a parser does not pay in a workflow, where each schema is used about once.
  const result = schema.safeParse(value, { error: explain, jitless: true });
  if (result.success) return result.data;

  const { issues } = result.error;
  const onlyTooLarge = issues.every((issue) => issue.code === 'custom' && issue.params?.too_large === true);
  throw invalidInput(issues.flatMap(fieldErrors), onlyTooLarge ? 'too_large' : 'invalid_input');
}
