import { z } from 'zod';
import type { Role } from '../access/roles.js';
import { COLUMNS } from '../agile/columns.js';
import { agentId, choice, KB, optional, seconds, shortText, sized } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { quote, suggest } from '../input/wording.js';
import type { JsonObject } from '../json.js';
import { lazy } from '../lazy.js';
import { leaseSeconds } from '../leases/leases.js';
import { invalidField } from '../problems.js';
import { STRATEGY_NAMES } from '../routing/strategies/settings.js';
import { amount, artifacts, newTaskFields, senderFields } from './fields.js';
import { STATUSES } from './lifecycle.js';

const none = () => ({});
const reason = () => optional({ reason: sized(z.string(), 4 * KB).describe('Why, for the history') });
const checkpoint = () =>
  optional({
    checkpoint: sized(z.unknown(), 64 * KB).describe('Whatever is needed to take the work up again'),
  });
const handIn = () =>
  optional({
    outcome: shortText(128).describe("One of the task's possible_outcomes"),
    result: sized(z.unknown(), 256 * KB).describe(
      "Any JSON. It must fit the task's result_schema, if it has one",
    ),
    artifacts: artifacts().describe('What the work produced, as [{type, path}]'),
  });
const round = () =>
  optional({ review_round: z.int().min(0).describe('Refuse unless this is the round in review') });
const authRequest = () => ({
  ...reason(),
  ...optional({
    timeout_seconds: seconds().describe('The task is cancelled if it is not authorized in this time'),
  }),
});
const failure = () =>
  optional({
    error: sized(z.string(), 16 * KB).describe('What went wrong. Stored without paths, URLs and credentials'),
  });
const offer = () => optional({ offer_id: shortText(64).describe('Refuse unless this offer is still open') });
const lease = () => optional({ lease_seconds: leaseSeconds() });
const newAssignee = () => optional({ assignee: agentId().describe('Who is given the task') });
const byStrategy = () =>
  optional({
    strategy: choice([...STRATEGY_NAMES, 'default']),
    require_all: z.boolean().describe('Makes the required skills and role filters, not only preferences'),
    min_score: z.number().min(0).max(1).describe('An agent who scores less is not chosen'),
  });

/** Each command: what it is for, and its own fields. The signals, the REST routes and the CLI all come from here. */
export const COMMANDS = {
  assign: {
    summary: 'Give the task to an agent, by name or by a strategy',
    fields: () => ({ ...newAssignee(), ...offer(), ...byStrategy() }),
  },
  claim: {
    summary: 'Take an unassigned task',
    fields: () => ({
      ...lease(),
      ...offer(),
      ...optional({
        pull: z.boolean().describe('Start it too, and only within your capacity and its route, as next does'),
      }),
    }),
  },
  release: { summary: 'Take the task away from its assignee', fields: none },
  refuse: { summary: 'Close an unassigned task as rejected', fields: reason },
  start: { summary: 'Begin the work', fields: lease },
  review: { summary: 'Hand the work in', fields: handIn },
  approve: { summary: 'Approve the work that was handed in', fields: round },
  reject: { summary: 'Send the work back to its assignee', fields: none },
  rework: { summary: 'Send the work back, straight into progress', fields: none },
  request_auth: { summary: 'Pause until someone else authorizes the work', fields: authRequest },
  authorize: { summary: 'Grant the authorization that was asked for', fields: none },
  deny: { summary: 'Deny the authorization, which cancels the task', fields: none },
  block: { summary: 'Mark the task as blocked', fields: reason },
  unblock: { summary: 'Lift the block', fields: none },
  fail: { summary: 'Report that the work failed', fields: failure },
  retry: { summary: 'Try a failed task again', fields: newAssignee },
  interrupt: { summary: 'Record that the work was cut short', fields: checkpoint },
  suspend: { summary: 'Set the work aside', fields: checkpoint },
  resume: { summary: 'Take up interrupted or suspended work', fields: none },
  cancel: { summary: 'Close the task as cancelled', fields: reason },
  transition: {
    summary: 'Move to a status, by whichever command leads there',
    fields: () => ({
      to: choice(STATUSES),
      ...lease(),
      ...newAssignee(),
      ...byStrategy(),
      ...handIn(),
      ...round(),
      ...authRequest(),
      ...failure(),
      ...checkpoint(),
    }),
  },
  move: {
    summary: 'Move to a column of the board, through every status on the way',
    fields: () => ({ to: choice(COLUMNS), ...newAssignee(), ...handIn(), ...round() }),
  },
  edit: {
    summary: "Change the task's fields by a JSON merge patch",
    fields: () => ({
      changes: sized(z.record(z.string(), z.unknown()), 512 * KB).describe(
        'The fields to change. Null restores a default',
      ),
      ...optional({
        replace: z
          .boolean()
          .describe('Each given field takes the place of the old one, rather than being merged into it'),
      }),
    }),
  },
  comment: {
    summary: "Add a note to the task's history",
    fields: () => ({ note: sized(shortText(16 * KB), 16 * KB).describe('The comment') }),
  },
  report: {
    summary: 'Report cost, progress or a checkpoint',
    fields: () => ({
      ...optional({
        cost: amount().describe("Added to the task's cost"),
        end_lease: z.boolean().describe('Stay in progress, but no longer under a lease'),
        progress: sized(z.unknown(), 4 * KB).describe('Any JSON that says how far the work is'),
      }),
      ...checkpoint(),
    }),
  },
  delegate: { summary: 'Create a subtask', fields: () => subtaskFields() },
  delete: { summary: 'Remove the task for good', fields: none },
};

function subtaskFields() {
  const { parent_task_id, delegation_chain, created_by, ...fields } = newTaskFields();
  return fields;
}

export type CommandName = keyof typeof COMMANDS;
export const COMMAND_NAMES = Object.keys(COMMANDS) as CommandName[];

const envelopeFields = lazy(() => ({
  ...senderFields(),
  ...optional({
    expected_version: z.int().min(1).describe('Refuse unless the task is at this version'),
    lease_id: shortText(128).describe("Refuse unless this is the task's current lease"),
  }),
}));

type Envelope = z.infer<z.ZodObject<ReturnType<typeof envelopeFields>>>;
type OwnShape<Name extends CommandName> = ReturnType<(typeof COMMANDS)[Name]['fields']>;

/** A command's own fields. */
export type FieldsOf<Name extends CommandName> = Name extends unknown
  ? keyof OwnShape<Name> extends never
    ? unknown
    : z.infer<z.ZodObject<OwnShape<Name>>>
  : never;

/** The JSON object that a command's signal or REST request carries. */
export type CommandInput<Name extends CommandName> = FieldsOf<Name> & Envelope;

export interface Sender {
  actor: string;
  actor_role: Role;
  note?: string | null;
}

/** A command once parsed: it has a name, a sender and a request id. */
export type Command<Name extends CommandName = CommandName> = {
  [N in Name]: CommandInput<N> & Sender & { name: N; request_id: string };
}[Name];

const schemas = new Map<CommandName, z.ZodObject>();

export function commandSchema(name: CommandName): z.ZodObject {
  const schema = schemas.get(name) ?? z.strictObject({ ...envelopeFields(), ...COMMANDS[name].fields() });
  schemas.set(name, schema);
  return schema;
}

export function isCommandName(name: string): name is CommandName {
  return Object.hasOwn(COMMANDS, name);
}

/** @param fallbackRequestId Used where the payload names no `request_id`. */
export function parseCommand(name: string, payload: unknown, fallbackRequestId: string): Command {
  if (!isCommandName(name))
    throw invalidField('', `${quote(name)} is not a command. ${suggest(name, COMMAND_NAMES)}`);
  const fields: JsonObject = parseInput(commandSchema(name), payload);
  if (fields.actor == null)
    throw invalidField('actor', 'Missing. Say who sends the command, like {"actor": "ana"}.');
  const sender = {
    actor_role: fields.actor_role ?? 'manager',
    request_id: fields.request_id ?? fallbackRequestId,
  };
  return { ...fields, ...sender, name } as Command;
}
