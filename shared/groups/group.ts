import { z } from 'zod';
import { agentId, id, optional, seconds } from '../input/fields.js';
import { editableFields, requestId } from '../tasks/fields.js';

export const MAX_GROUP_SIZE = 500;

const { max_turns, resource_claims } = editableFields();

const assignmentSchema = z.strictObject({
  task_id: id(),
  ...optional({
    agent_id: agentId().describe(
      'Who is given the task when its turn comes. Without it, anyone may then take it.',
    ),
    max_turns,
    timeout_seconds: seconds().describe('From its turn. Then the task is cancelled.'),
    resource_claims: resource_claims.describe("Added to the task's own"),
  }),
});

export const newGroupSchema = z.strictObject({
  assignments: z
    .array(assignmentSchema)
    .min(1)
    .max(MAX_GROUP_SIZE)
    .describe('The tasks, as [{task_id, agent_id?, …}]'),
  ...optional({
    group_id: id().describe('Default: generated'),
    max_concurrency: z.int().min(1).max(MAX_GROUP_SIZE).describe('Tasks at once. Default: all'),
    fail_fast: z.boolean().describe('The first run that fails or times out cancels the rest'),
    request_id: requestId(),
  }),
});

const time = z.iso.datetime();

const runSchema = z.object({
  task_id: z.string(),
  agent_id: z.string().nullable(),
  state: z.enum(['pending', 'in_progress', 'succeeded', 'failed', 'cancelled']),
  result: z
    .object({ outcome: z.string().nullable(), cost: z.number() })
    .nullable()
    .describe("The task's own result is read from the task"),
  error: z.string().nullable(),
  cost: z.number(),
  timeout_seconds: z.number().nullable(),
  started_at: time.nullable(),
  ended_at: time.nullable(),
});

export const groupSchema = z.object({
  group_id: z.string(),
  status: z.enum(['running', 'completed', 'cancelled']),
  max_concurrency: z.int().nullable(),
  fail_fast: z.boolean(),
  outcomes: z.array(runSchema).describe('In the order of the assignments'),
  progress: z.object({
    total: z.int(),
    completed: z.int(),
    in_progress: z.int(),
    succeeded: z.int(),
    failed: z.int(),
    pending: z.int(),
  }),
  agents_succeeded: z.int(),
  agents_failed: z.int(),
  all_succeeded: z.boolean(),
  total_cost: z.number(),
  total_duration_seconds: z.number().nullable(),
  created_by: z.string(),
  created_at: time,
  completed_at: time.nullable(),
});

export type NewGroup = z.infer<typeof newGroupSchema>;
export type Group = z.infer<typeof groupSchema>;
export type Run = z.infer<typeof runSchema>;
