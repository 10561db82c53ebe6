import { z } from 'zod';
import { KB, optional, shortText, sized } from '../input/fields.js';
import { pageFields, queryChoices } from '../input/query.js';
import { quote } from '../input/wording.js';
import { requestId } from '../tasks/fields.js';
import { STATUSES } from '../tasks/lifecycle.js';
import { NODE_TYPES } from './graph.js';

export const EXECUTION_STATUSES = ['pending', 'running', 'completed', 'failed', 'cancelled'] as const;
export const NODE_STATUSES = [
  'pending',
  'skipped',
  'completed',
  'task_created',
  'task_completed',
  'task_failed',
  'subworkflow_completed',
] as const;

const MAX_CONTEXT_KEYS = 64;

const contextValue = z.union([z.string(), z.number(), z.boolean(), z.null()], {
  error: ({ input }) => `Expected text, a number, true, false or null, but got ${quote(input)}.`,
});

const contextSchema = sized(z.record(z.string(), contextValue), 64 * KB).refine(
  (context) => Object.keys(context).length <= MAX_CONTEXT_KEYS,
  `Must have at most ${MAX_CONTEXT_KEYS} keys.`,
);

export const activationSchema = z.strictObject({
  request_id: requestId().nullish().describe('A repeat gets the first execution, and makes no other'),
  project: shortText(128).describe('The project of every task'),
  context: contextSchema.nullish().describe('The variables that conditions, bindings and placeholders read'),
});

export const cancellationSchema = z.strictObject(optional({ reason: shortText(1024) }));

export const nodeExecutionSchema = z.object({
  node_id: z.string().describe('Inside a subworkflow: <call node id>::<node id>'),
  node_type: z.enum(NODE_TYPES),
  label: z.string(),
  status: z.enum(NODE_STATUSES),
  task_id: z.string().nullable(),
  task_status: z.enum(STATUSES).nullable().describe('The status of that task now; null once it is deleted'),
  assigned_to: z.string().nullable(),
  branch: z.boolean().nullable().describe('Which way a conditional went'),
  skipped_reason: z.string().nullable(),
});

export const executionSchema = z.object({
  id: z.string(),
  definition_id: z.string(),
  definition_revision: z.int(),
  name: z.string().describe("The definition's name at activation"),
  status: z.enum(EXECUTION_STATUSES),
  project: z.string(),
  context: z.record(z.string(), z.unknown()),
  activated_by: z.string(),
  error: z.string().nullable(),
  version: z.int().describe('1 at activation, and one more whenever a node or the execution changes status'),
  created_at: z.iso.datetime(),
  updated_at: z.iso.datetime(),
  completed_at: z.iso.datetime().nullable(),
  node_executions: z.array(nodeExecutionSchema),
});

export const executionQuerySchema = z.strictObject({
  status: queryChoices(EXECUTION_STATUSES).optional().describe('Any of these statuses'),
  ...pageFields(),
});

export type Activation = z.infer<typeof activationSchema>;
export type Cancellation = z.infer<typeof cancellationSchema>;
export type NodeExecution = z.infer<typeof nodeExecutionSchema>;
export type Execution = z.infer<typeof executionSchema>;
export type ExecutionQuery = z.infer<typeof executionQuerySchema>;
export type NodeStatus = NodeExecution['status'];

export const isFinal = ({ status }: Pick<Execution, 'status'>) =>
  status !== 'pending' && status !== 'running';
