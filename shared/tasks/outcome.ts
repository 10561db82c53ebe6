import { z } from 'zod';
import { lazy } from '../lazy.js';
import { type Problem, problemSchema, Refusal } from '../problems.js';
import type { TaskAddress } from './address.js';
import { type Task, taskSchema } from './task.js';

export const outcomeSchema = lazy(() =>
  z.discriminatedUnion('ok', [
    z.object({
      ok: z.literal(true),
      task: taskSchema(),
      existing: z.literal(true).optional().describe('Set where an idempotency key led to an earlier task'),
    }),
    z.object({ ok: z.literal(false), error: problemSchema() }),
  ]),
);

/** The answer to a request. The first one is stored under the request's id, and a repeat gets it again. */
export type Outcome = z.infer<ReturnType<typeof outcomeSchema>>;
export type Refused = Extract<Outcome, { ok: false }>;

export function refused(problem: Problem, task?: Task | null): Refused {
  const position = task && { task_status: task.status, allowed_commands: task.allowed_commands };
  return { ok: false, error: { ...problem, ...position } };
}

export function taskNotFound({ workspace, id }: TaskAddress): Refusal {
  return new Refusal('not_found', `There is no task ${id} in workspace ${workspace}.`);
}
