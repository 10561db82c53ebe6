import { z } from 'zod';
import { choice, optional, seconds } from '../input/fields.js';
import { quote } from '../input/wording.js';
import { isTimeZone } from './expressions/clock.js';
import { namedSchema, namingFields } from './naming.js';

const STEP_CLOCKS = ['step', 'task_age'] as const;

export const DEFAULT_OFFER_TIMEOUT_SECONDS = 120;

export const configurationSchema = z
  .union(
    [z.string(), z.record(z.string(), z.unknown())],
    'Expected the configuration as an object, or as JSON text.',
  )
  .describe('Filters and their steps, as TaskRouter writes them: an object, or JSON text');

export const newRouteSchema = z.strictObject({
  ...namingFields('route'),
  configuration: configurationSchema,
  ...optional({
    offer_timeout_seconds: z
      .number()
      .positive()
      .max(86_400)
      .describe(`How long an offer stays open. Default: ${DEFAULT_OFFER_TIMEOUT_SECONDS}`),
    wrap_up_timeout_seconds: seconds().describe('Work that has been wrapping up this long is handed in'),
    step_clock: choice(STEP_CLOCKS).describe(
      "step: a timeout runs from entering the step. task_age: timeouts add up on the task's age.",
    ),
    time_zone: z
      .string()
      .refine(isTimeZone, {
        error: ({ input }) => `${quote(input)} is not a time zone. Use one like "Europe/Berlin".`,
      })
      .describe('For the taskrouter.* names. Default: UTC'),
  }),
});

export const routeSchema = namedSchema().extend({
  version: z.int(),
  configuration: configurationSchema,
  offer_timeout_seconds: z.number(),
  wrap_up_timeout_seconds: z.number().nullable(),
  step_clock: z.enum(STEP_CLOCKS),
  time_zone: z.string().nullable(),
  warnings: z.array(z.string()),
});

export type NewRoute = z.infer<typeof newRouteSchema>;
export type Route = z.infer<typeof routeSchema>;
