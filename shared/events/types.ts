import { z } from 'zod';
import { CEREMONY_FAMILY, SPRINT_EVENT_TYPES } from '../agile/event-types.js';
import { EXECUTION_EVENT_TYPES } from '../definitions/event-types.js';
import { GROUP_EVENT_TYPES } from '../groups/address.js';
import { quote, suggest } from '../input/wording.js';
import { ROUTING_EVENT_TYPES } from '../routing/event-types.js';
import { TASK_EVENT_TYPES } from '../tasks/event-types.js';

/** Every type of event. A feature with events of its own adds its list here. */
export const EVENT_TYPES = [
  ...TASK_EVENT_TYPES,
  ...ROUTING_EVENT_TYPES,
  ...EXECUTION_EVENT_TYPES,
  ...SPRINT_EVENT_TYPES,
  ...GROUP_EVENT_TYPES,
  'webhook.paused',
] as const;

export const familyOf = (type: string) => `${type.slice(0, type.indexOf('.'))}.*`;

const PATTERNS = [...EVENT_TYPES, ...new Set(EVENT_TYPES.map(familyOf)), CEREMONY_FAMILY];

/** One type, or a family such as `task.*`. */
export const typePattern = z
  .string()
  .trim()
  .max(256)
  // A ceremony's type ends in a sprint's id, whose case matters.
  .overwrite((given) => (given.startsWith('ceremony.') ? given : given.toLowerCase()))
  .refine((given) => PATTERNS.includes(given) || /^ceremony\.[\w-]+\.[\w.-]+$/.test(given), {
    error: ({ input }) => `${quote(input)} is not a type of event. ${suggest(String(input), PATTERNS)}`,
  });

/** The types that patterns stand for. Those of ceremonies cannot be listed, and stay as they were given. */
export function typesMatching(patterns: readonly string[]): string[] {
  const listed = EVENT_TYPES.filter((type) => patterns.includes(type) || patterns.includes(familyOf(type)));
  return [...listed, ...patterns.filter((pattern) => familyOf(pattern) === CEREMONY_FAMILY)];
}
