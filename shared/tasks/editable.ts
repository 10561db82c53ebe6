import { withoutNulls } from '../json.js';
import { invalidField } from '../problems.js';
import { DEFAULT_CHANNEL } from '../routing/state.js';
import type { EditableInput } from './fields.js';
import type { Task } from './task.js';

export type EditableField = keyof EditableInput;
export type Editable = Pick<Task, EditableField>;

const defaults = (): Omit<Editable, 'title'> => ({
  description: '',
  type: 'general',
  priority: 'medium',
  project: null,
  reviewers: [],
  required_approvals: 0,
  allow_self_approval: false,
  possible_outcomes: null,
  result_schema: null,
  dependencies: [],
  artifacts_expected: [],
  acceptance_criteria: [],
  estimated_complexity: 'medium',
  task_structure: null,
  coordination_topology: 'auto',
  budget_limit: null,
  deadline: null,
  escalations: [],
  max_retries: 1,
  parent_task_id: null,
  delegation_chain: [],
  middleware_override: null,
  required_skills: [],
  required_role: null,
  resource_claims: [],
  max_turns: null,
  route: null,
  channel: DEFAULT_CHANNEL,
  routing_target: null,
  routing_priority: null,
  virtual_start_time: null,
  ttl_seconds: null,
  metadata: {},
  attributes: {},
});

// A caller's clock may be a little ahead of ours.
const CLOCK_TOLERANCE_MS = 60_000;

/** When a task that nobody has taken is cancelled. */
export function expiryOf({
  created_at,
  ttl_seconds,
}: Pick<Task, 'created_at' | 'ttl_seconds'>): string | null {
  return ttl_seconds === null ? null : new Date(Date.parse(created_at) + ttl_seconds * 1000).toISOString();
}

export const EDITABLE_FIELDS = ['title', ...Object.keys(defaults())] as EditableField[];

export function pickEditable<From extends EditableInput>(from: From): Pick<From, EditableField> {
  return Object.fromEntries(EDITABLE_FIELDS.map((field) => [field, from[field]])) as Pick<
    From,
    EditableField
  >;
}

/** Fills in the defaults, and checks what no single field can show. */
export function completeEditable(taskId: string, input: EditableInput, now: number): Editable {
  const given = withoutNulls(pickEditable(input));
  const fields = { ...defaults(), required_approvals: given.reviewers?.length ? 1 : 0, ...given };

  if (fields.dependencies.includes(taskId))
    throw invalidField('dependencies', 'A task cannot depend on itself.');
  if (fields.parent_task_id === taskId)
    throw invalidField('parent_task_id', 'A task cannot be its own parent.');
  if (Date.parse(fields.virtual_start_time ?? '') > now + CLOCK_TOLERANCE_MS) {
    throw invalidField(
      'virtual_start_time',
      `${String(fields.virtual_start_time)} is in the future. Give a time that has passed.`,
    );
  }
  if (fields.escalations.length > 0 && !fields.deadline) {
    throw invalidField('escalations', 'These count from the deadline. Set a deadline, or remove them.');
  }
  const escalations = fields.escalations.toSorted((a, b) => a.after_seconds - b.after_seconds);
  const twin = escalations.find(
    (step, index) => step.after_seconds === escalations[index + 1]?.after_seconds,
  );
  if (twin)
    throw invalidField('escalations', `Two fire after ${twin.after_seconds} seconds. Join them into one.`);

  return {
    ...fields,
    escalations,
    possible_outcomes: fields.possible_outcomes?.length ? fields.possible_outcomes : null,
  };
}
