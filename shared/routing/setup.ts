import { z } from 'zod';
import { choice, optional, shortText } from '../input/fields.js';
import { quote, suggest } from '../input/wording.js';
import { invalidField } from '../problems.js';
import { findByReference, namedSchema, namingFields, reference, sid } from './naming.js';
import { assignmentSettingsSchema } from './strategies/settings.js';

export const TASK_ORDERS = ['fifo', 'lifo'] as const;

export const newPresenceSchema = z.strictObject({
  ...namingFields('presence'),
  ...optional({
    available: z.boolean().describe('Whether an agent in it is offered work. Fixed once it is made.'),
  }),
});

export const presenceSchema = namedSchema().extend({ available: z.boolean() });

export const newChannelSchema = z.strictObject({
  id: z
    .string()
    .regex(/^[A-Za-z_$][\w$]{0,63}$/, {
      error: ({ input }) =>
        `${quote(input)} is not a channel's id. Use letters, digits, "_" and "$", and no digit first.`,
    })
    .describe('Letters, digits, _ and $, with no digit first'),
  ...optional({
    name: shortText(128).describe('Default: the id'),
    sid: sid('channel'),
    own_rotation: z
      .boolean()
      .describe('Whether offers on it go round the agents apart from the other channels'),
  }),
});

export const channelSchema = namedSchema().extend({ own_rotation: z.boolean() });

export const routingSettingsSchema = z.strictObject({
  default_presence: reference().default('offline').describe('Where a new agent begins'),
  timeout_presence: reference()
    .nullable()
    .default('offline')
    .describe('Where an agent goes who lets an offer time out. Null leaves them where they are.'),
  offline_presence: reference().default('offline').describe('Where an agent goes whose heartbeats stop'),
  prioritize_queue_order: choice(TASK_ORDERS)
    .default('fifo')
    .describe('Which kind of queue an agent in both serves first'),
  multi_task_enabled: z
    .boolean()
    .default(true)
    .describe('With false, an agent has one task at a time, on any channel'),
  assignment: assignmentSettingsSchema()
    .prefault({})
    .describe('The default strategy, and how it scores agents'),
});

export type NewPresence = z.infer<typeof newPresenceSchema>;
export type Presence = z.infer<typeof presenceSchema>;
export type NewChannel = z.infer<typeof newChannelSchema>;
export type Channel = z.infer<typeof channelSchema>;
export type RoutingSettings = z.infer<typeof routingSettingsSchema>;

/** The small part of a workspace's configuration that every routing decision needs. */
export interface Setup {
  settings: RoutingSettings;
  presences: Presence[];
  channels: Channel[];
}

/** The presence or channel that a field refers to. */
export function resolve<Thing extends Presence | Channel>(
  things: Thing[],
  field: string,
  wanted: string,
): Thing {
  const found = findByReference(things, wanted);
  if (found) return found;
  throw invalidField(
    field,
    `${quote(wanted)} is not known. ${suggest(
      wanted,
      things.map(({ id }) => id),
    )}`,
  );
}
