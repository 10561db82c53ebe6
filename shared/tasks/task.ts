import { z } from 'zod';
import { lazy } from '../lazy.js';
import { leaseSchema } from '../leases/leases.js';
import { routingSchema } from '../routing/state.js';
import { assignmentSchema } from '../routing/strategies/assignment.js';
import { editableFields, title } from './fields.js';
import { LIFECYCLE_COMMANDS, STATUSES } from './lifecycle.js';

export const taskSchema = lazy(() => {
  const given = editableFields();
  const instant = z.iso.datetime();
  const text = z.string().nullable();
  return z.object({
    id: z.string(),
    workspace: z.string(),
    title: title(),
    status: z.enum(STATUSES),
    version: z.int().describe('1 at creation, and one more for each accepted command'),
    idempotency_key: text,
    created_by: z.string(),
    assigned_to: text,
    ...given,
    project: given.project.nullable(),
    possible_outcomes: given.possible_outcomes.nullable(),
    task_structure: given.task_structure.nullable(),
    budget_limit: given.budget_limit.nullable(),
    deadline: instant.nullable(),
    parent_task_id: given.parent_task_id.nullable(),
    middleware_override: given.middleware_override.nullable(),
    required_role: given.required_role.nullable(),
    result_schema: given.result_schema.nullable(),
    max_turns: given.max_turns.nullable(),
    route: text,
    routing_target: given.routing_target.nullable(),
    routing_priority: given.routing_priority.nullable(),
    virtual_start_time: instant.nullable(),
    ttl_seconds: given.ttl_seconds.nullable(),

    received_approvals: z.int(),
    approvals: z.array(z.object({ actor: z.string(), at: instant, note: text })),
    review_round: z.int().describe('0 until the work is first handed in'),
    worked_by: z.array(z.string()).describe('Who started the work or handed it in, and for whom'),
    lease: leaseSchema().nullable(),
    lease_lapses: z.int().describe('Since its creation or its last retry'),
    authorization: z.object({ requested_by: z.string(), expires_at: instant.nullable() }).nullable(),
    status_reason: text.describe('The reason or error given with the move into this status'),
    outcome: text,
    result: z.unknown(),
    artifacts: given.artifacts_expected,
    execution_note: text,
    retry_count: z.int(),
    cost: z.number(),
    checkpoint: z.unknown(),
    progress: z.unknown(),
    subtask_ids: z.array(z.string()).describe('The tasks delegated from this one, oldest first'),
    overdue: z.boolean().describe('Whether the deadline passed while the task was open'),
    escalated_after_seconds: z
      .number()
      .nullable()
      .describe('The after_seconds of the last escalation that fired'),
    routing: routingSchema().nullable(),
    assignment: assignmentSchema().nullable().describe('Why a strategy chose the assignee'),
    expires_at: instant.nullable().describe('When its time to live ends, until someone first takes it'),
    created_at: instant,
    updated_at: instant,
    closed_at: instant.nullable(),
    allowed_commands: z.array(z.enum(LIFECYCLE_COMMANDS)),
  });
});

export type Task = z.infer<ReturnType<typeof taskSchema>>;
