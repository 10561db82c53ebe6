import { z } from 'zod';
import { queryNumber } from '../shared/input/query.js';
import { type Environment, readSettings } from '../shared/settings.js';

export function apiSettings(env: Environment) {
  return readSettings(
    z.object({
      BATON_HOST: z.string().default('127.0.0.1'),
      BATON_PORT: queryNumber(z.int().min(0).max(65_535)).default(7800),
      BATON_PUBLIC_URL: z
        .url({ protocol: /^https?$/, error: 'Must be a URL like https://baton.example.com.' })
        .optional(),
      BATON_COMMAND_TIMEOUT_SECONDS: queryNumber(z.number().positive().max(600)).default(30),
      BATON_DRAIN_SECONDS: queryNumber(z.number().min(0).max(3600)).default(10),
      BATON_MAX_COMMANDS: queryNumber(z.int().min(1).max(100_000)).default(512),
      BATON_RATE_LIMIT: queryNumber(z.int().min(0)).default(2000),
    }),
    env,
  );
}
