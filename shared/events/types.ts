import { z } from 'zod';
import { EXECUTION_EVENT_TYPES } from '../definitions/event-types.js';
import { quote, suggest } from '../input/wording.js';
import { ROUTING_EVENT_TYPES } from '../routing/event-types.js';
import { TASK_EVENT_TYPES } from '../tasks/event-types.js';

/** Every type of event. A feature with events of its own adds its list here. */
export const EVENT_TYPES = [
  ...TASK_EVENT_TYPES,
  ...ROUTING_EVENT_TYPES,
  ...EXECUTION_EVENT_TYPES,
  'webhook.paused',
] as const;

const familyOf = (type: string) => `${type.slice(0, type.indexOf('.'))}.*`;

const PATTERNS = [...EVENT_TYPES, ...new Set(EVENT_TYPES.map(familyOf))];

/** One type, or a family such as `task.*`. */
export const typePattern = z
  .string()
  .trim()
  .toLowerCase()
  .refine((given) => PATTERNS.includes(given), {
    error: ({ input }) => `${quote(input)} is not a type of event. ${suggest(String(input), PATTERNS)}`,
  });

export function typesMatching(patterns: readonly string[]): string[] {
  return EVENT_TYPES.filter((type) => patterns.includes(type) || patterns.includes(familyOf(type)));
}
