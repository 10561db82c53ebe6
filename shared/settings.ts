import type { z } from 'zod';
import { parseInput } from './input/parse.js';
import { problemOf } from './problems.js';
import { SetupError } from './setup-error.js';

export type Environment = Record<string, string | undefined>;

/** Reads the environment variables that a schema names. A blank one counts as unset. */
export function readSettings<Schema extends z.ZodObject>(schema: Schema, env: Environment): z.output<Schema> {
  const given = Object.keys(schema.shape).map((name) => [name, env[name]?.trim() || undefined]);
  try {
    return parseInput(schema, Object.fromEntries(given));
  } catch (error) {
    throw new SetupError(problemOf(error).detail);
  }
}
