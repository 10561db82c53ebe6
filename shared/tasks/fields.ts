import { z } from 'zod';
import { ROLES } from '../access/roles.js';
import {
  agentId,
  choice,
  distinctList,
  id,
  instant,
  jsonObject,
  KB,
  MAX_SECONDS,
  optional,
  shortText,
  sized,
} from '../input/fields.js';
import { quote } from '../input/wording.js';
import { lazy } from '../lazy.js';
import { routingFields } from '../routing/state.js';

/** Most urgent first. */
export const PRIORITIES = ['critical', 'high', 'medium', 'low'] as const;
export const COMPLEXITIES = ['simple', 'medium', 'complex', 'epic'] as const;
export const STRUCTURES = ['sequential', 'parallel', 'mixed'] as const;
export const TOPOLOGIES = ['auto', 'sas', 'centralized', 'decentralized', 'context_dependent'] as const;

export type Priority = (typeof PRIORITIES)[number];

export const MAX_DELEGATION_DEPTH = 32;

export const amount = lazy(() => z.number().min(0).max(1e12));
export const title = lazy(() => shortText(256));
export const requestId = lazy(() => z.string().min(1).max(256));

export const taskType = lazy(() =>
  z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^[a-z0-9][a-z0-9._-]{0,63}$/, {
      error: ({ input }) =>
        `${quote(input)} is not a slug. Use up to 64 letters, digits and hyphens, like "payment-repair".`,
    }),
);

export const artifacts = lazy(() =>
  sized(z.array(z.strictObject({ type: shortText(64), path: shortText(2048) })).max(100), 64 * KB),
);

const escalation = () =>
  z.strictObject({
    after_seconds: z.number().min(0).max(MAX_SECONDS),
    ...optional({ assignee: agentId(), priority: choice(PRIORITIES) }),
  });

/** What a caller may set, at creation or by an edit, besides the title. */
export const editableFields = lazy(() => ({
  description: sized(z.string(), 64 * KB),
  type: taskType(),
  priority: choice(PRIORITIES),
  project: shortText(128),
  reviewers: distinctList(agentId(), 100),
  required_approvals: z.int().min(0).max(100),
  allow_self_approval: z.boolean(),
  possible_outcomes: distinctList(shortText(128), 100),
  result_schema: jsonObject().describe('A JSON Schema that the result must fit'),
  dependencies: distinctList(id(), 1000),
  artifacts_expected: artifacts(),
  acceptance_criteria: sized(z.array(shortText(4096)).max(100), 64 * KB),
  estimated_complexity: choice(COMPLEXITIES),
  task_structure: choice(STRUCTURES),
  coordination_topology: choice(TOPOLOGIES),
  budget_limit: amount(),
  deadline: instant(),
  escalations: z.array(escalation()).max(20),
  max_retries: z.int().min(0).max(1000),
  parent_task_id: id(),
  delegation_chain: distinctList(agentId(), MAX_DELEGATION_DEPTH),
  middleware_override: distinctList(shortText(128), 50),
  required_skills: distinctList(shortText(128), 100),
  required_role: shortText(128),
  resource_claims: sized(distinctList(z.string().min(1).max(4096), 100), 64 * KB).describe(
    'Held exclusively while in progress',
  ),
  max_turns: z.int().min(1).max(1_000_000).describe('For agent runners: turns in one run'),
  ...routingFields(),
  metadata: jsonObject(),
  attributes: jsonObject(),
}));

export const editableSchema = lazy(() => z.strictObject({ title: title(), ...optional(editableFields()) }));

/** What every command and every creation may say about who sends it. */
export const senderFields = lazy(() =>
  optional({
    actor: agentId(),
    // The API sets this from the key. Whoever reaches Temporal directly is trusted as a manager.
    actor_role: z.enum(ROLES),
    request_id: requestId(),
    note: sized(z.string(), 16 * KB),
  }),
);

export const newTaskFields = lazy(() => ({
  ...editableSchema().shape,
  ...optional({
    id: id(),
    idempotency_key: requestId(),
    created_by: agentId(),
    assigned_to: agentId(),
    status: choice(['created', 'assigned']),
  }),
}));

export const creationSchema = lazy(() => z.strictObject({ ...newTaskFields(), ...senderFields() }));

export type EditableInput = z.infer<ReturnType<typeof editableSchema>>;
export type Creation = z.infer<ReturnType<typeof creationSchema>>;
