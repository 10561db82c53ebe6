import { z } from 'zod';
import { agentId, choice, id, instant, KB, optional, shortText, sized } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { quote, suggest } from '../input/wording.js';
import { isJsonObject } from '../json.js';
import { invalidField, type Problem, problemOf } from '../problems.js';
import { requestId } from '../tasks/fields.js';
import { STATUSES } from '../tasks/lifecycle.js';

export const SPRINT_STATUSES = ['planning', 'active', 'in_review', 'retrospective', 'completed'] as const;
export type SprintStatus = (typeof SPRINT_STATUSES)[number];

export const MAX_POINTS = 100_000;

/** Every signal of a sprint's workflow. Baton sends the last two itself. */
export const SPRINT_SIGNALS = {
  add_task: {
    summary: 'Add a task to a sprint in planning',
    fields: () => ({
      task_id: id(),
      ...optional({
        points: z.number().min(0).max(MAX_POINTS).describe('Default: 0'),
        from_complexity: z.boolean().describe("Take 1, 3, 5 or 8 points, by the task's estimated_complexity"),
      }),
    }),
  },
  remove_task: { summary: 'Take a task and its points out of a sprint', fields: () => ({ task_id: id() }) },
  carry_over: {
    summary: 'Add the open tasks of an earlier sprint, with their points',
    fields: () => ({ from: id() }),
  },
  advance: {
    summary: 'Move a sprint to its next status',
    fields: () =>
      optional({
        to: choice(SPRINT_STATUSES).describe('Refuse unless this is the next status'),
        start_date: instant('midnight').describe('Default: when the sprint becomes active'),
        end_date: instant('midnight').describe('Default: when the sprint is completed'),
      }),
  },
  event: {
    summary: 'Tell an active sprint of an outside event',
    fields: () => ({
      name: shortText(128),
      ...optional({
        payload: sized(z.record(z.string(), z.unknown()), 8 * KB).describe(
          'A JSON object that goes with the event',
        ),
      }),
    }),
  },
  ceremony_due: {
    summary: "Sent when a ceremony's Schedule fires",
    fields: () => ({ ceremony: shortText(64), at: instant() }),
  },
  task_changed: {
    summary: 'Sent when a task of the sprint changes',
    fields: () => ({
      task_id: id(),
      version: z.int(),
      at: instant(),
      status: z.enum([...STATUSES, 'deleted']),
      cost: z.number(),
    }),
  },
};

export type SprintSignalName = keyof typeof SPRINT_SIGNALS;
export const SPRINT_SIGNAL_NAMES = Object.keys(SPRINT_SIGNALS) as SprintSignalName[];

export type SprintFields<Name extends SprintSignalName> = z.infer<
  z.ZodObject<ReturnType<(typeof SPRINT_SIGNALS)[Name]['fields']>>
>;

const envelope = () => optional({ actor: agentId(), request_id: requestId() });
export type SprintEnvelope = z.infer<z.ZodObject<ReturnType<typeof envelope>>>;

/** What a signal or a REST request carries. */
export type SprintPayload<Name extends SprintSignalName> = SprintFields<Name> & SprintEnvelope;

export type SprintSignal<Name extends SprintSignalName = SprintSignalName> = {
  [N in Name]: { signal: N } & SprintPayload<N>;
}[Name];

/** Whatever a sprint's loop takes, one at a time. `catch_up` reads the tasks again, and `timer` only the clock. */
export type SprintInput =
  | SprintSignal
  | ({ signal: 'malformed'; problem: Problem } & SprintEnvelope)
  | ({ signal: 'catch_up' | 'timer' } & SprintEnvelope);

export function sprintPayloadSchema(name: SprintSignalName): z.ZodObject {
  const shape = { ...SPRINT_SIGNALS[name].fields(), ...envelope() };
  return name === 'task_changed' ? z.object(shape) : z.strictObject(shape);
}

function salvageEnvelope(payload: unknown): SprintEnvelope {
  try {
    const { actor, request_id } = isJsonObject(payload) ? payload : {};
    return parseInput(z.object(envelope()), { actor, request_id });
  } catch {
    return {};
  }
}

/** Reads a signal. Whatever it holds, this returns something small that can be stored. */
export function readSprintSignal(signal: string, payload: unknown): SprintInput {
  try {
    const name = SPRINT_SIGNAL_NAMES.find((known) => known === signal);
    if (!name)
      throw invalidField(
        '',
        `${quote(signal)} is not a signal of a sprint. ${suggest(signal, SPRINT_SIGNAL_NAMES)}`,
      );
    return { ...parseInput(sprintPayloadSchema(name), payload ?? {}), signal } as SprintSignal;
  } catch (error) {
    return { signal: 'malformed', problem: problemOf(error), ...salvageEnvelope(payload) };
  }
}
