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
export const title = lazy(() => shortText(256).describe('What is to be done, in one line'));
export const requestId = lazy(() =>
  z.string().min(1).max(256).describe('A repeat with the same id gets the first answer, and changes nothing'),
);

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
  description: sized(z.string(), 64 * KB).describe('What is to be done, in full'),
  type: taskType().describe('A slug, such as payment-repair. Default: general'),
  priority: choice(PRIORITIES),
  project: shortText(128).describe('A name to group and filter tasks by'),
  reviewers: distinctList(agentId(), 100).describe('Who may approve or reject. Without them, any member may'),
  required_approvals: z.int().min(0).max(100).describe('Default: 1 with reviewers, else 0'),
  allow_self_approval: z.boolean().describe('Lets those who did the work approve it'),
  possible_outcomes: distinctList(shortText(128), 100).describe('Handing in must name one of these'),
  result_schema: jsonObject().describe('A JSON Schema that the result must fit'),
  dependencies: distinctList(id(), 1000).describe('Tasks that must be completed before this one starts'),
  artifacts_expected: artifacts().describe('What the work should produce, as [{type, path}]'),
  acceptance_criteria: sized(z.array(shortText(4096)).max(100), 64 * KB).describe('Conditions for done'),
  estimated_complexity: choice(COMPLEXITIES),
  task_structure: choice(STRUCTURES),
  coordination_topology: choice(TOPOLOGIES),
  budget_limit: amount().describe('Passing it emits task.budget_exceeded. The task goes on'),
  deadline: instant().describe('When the task becomes overdue, like 2035-01-31T17:00:00Z'),
  escalations: z
    .array(escalation())
    .max(20)
    .describe('Counted from the deadline, as [{after_seconds, assignee?, priority?}]'),
  max_retries: z.int().min(0).max(1000).describe('How often a failed task may be tried again. Default: 1'),
  parent_task_id: id().describe('The task that this is a part of. Set by delegate'),
  delegation_chain: distinctList(agentId(), MAX_DELEGATION_DEPTH).describe(
    'Who passed the work down. Set by delegate',
  ),
  middleware_override: distinctList(shortText(128), 50).describe(
    'For agent runners: middleware to use in place of their own chain',
  ),
  required_skills: distinctList(shortText(128), 100).describe('The skills that a strategy scores agents by'),
  required_role: shortText(128).describe('The role that a strategy prefers'),
  resource_claims: sized(distinctList(z.string().min(1).max(4096), 100), 64 * KB).describe(
    'Held exclusively while in progress',
  ),
  max_turns: z.int().min(1).max(1_000_000).describe('For agent runners: turns in one run'),
  ...routingFields(),
  metadata: jsonObject().describe('Your own data, which may be edited during review'),
  attributes: jsonObject().describe('Facts about the work, which routes can filter on'),
}));

export const editableSchema = lazy(() => z.strictObject({ title: title(), ...optional(editableFields()) }));

/** What every command and every creation may say about who sends it. */
export const senderFields = lazy(() =>
  optional({
    actor: agentId(),
    // The API sets this from the key. Whoever reaches Temporal directly is trusted as a manager.
    actor_role: z.enum(ROLES),
    request_id: requestId(),
    note: sized(z.string(), 16 * KB).describe('Goes into the history'),
  }),
);

export const newTaskFields = lazy(() => ({
  ...editableSchema().shape,
  ...optional({
    id: id().describe('Letters, digits, dots, underscores and hyphens. Default: generated'),
    idempotency_key: requestId().describe('A repeated creation with this key returns the first task'),
    created_by: agentId().describe('Default: the actor'),
    assigned_to: agentId().describe('Any agent id, registered or not'),
    status: choice(['created', 'assigned']),
  }),
}));

export const creationSchema = lazy(() => z.strictObject({ ...newTaskFields(), ...senderFields() }));

export type EditableInput = z.infer<ReturnType<typeof editableSchema>>;
export type Creation = z.infer<ReturnType<typeof creationSchema>>;
