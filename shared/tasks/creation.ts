import { parseInput } from '../input/parse.js';
import { quote } from '../input/wording.js';
import { isJsonObject, withoutNulls } from '../json.js';
import { invalidField } from '../problems.js';
import type { TaskAddress } from './address.js';
import { assertEnoughReviewers } from './approvals.js';
import { type Change, Draft } from './draft.js';
import { completeEditable, expiryOf } from './editable.js';
import { type Creation, creationSchema } from './fields.js';
import { assertFits } from './size.js';
import type { Task } from './task.js';

/** The actor of what is done in Temporal itself by someone who gives no name. */
export const TEMPORAL_ACTOR = 'temporal';

/** A task file holds the fields bare, or under the key `task`. */
export function unwrapTask(body: unknown): unknown {
  if (!isJsonObject(body) || !isJsonObject(body.task) || 'title' in body || 'task' in body.task) return body;
  const { task, ...beside } = body;
  return { ...task, ...withoutNulls(beside) };
}

export function parseCreation(body: unknown): Creation {
  return parseInput(creationSchema(), unwrapTask(body));
}

function blankTask({ workspace, id }: TaskAddress, creation: Creation, creator: string, at: string): Task {
  const { title, ...editable } = completeEditable(id, creation, Date.parse(at));
  return {
    id,
    workspace,
    title,
    status: 'created',
    version: 0,
    idempotency_key: creation.idempotency_key ?? null,
    created_by: creator,
    assigned_to: null,
    ...editable,
    received_approvals: 0,
    approvals: [],
    review_round: 0,
    worked_by: [],
    lease: null,
    lease_lapses: 0,
    authorization: null,
    status_reason: null,
    outcome: null,
    result: null,
    artifacts: [],
    execution_note: null,
    retry_count: 0,
    cost: 0,
    checkpoint: null,
    progress: null,
    subtask_ids: [],
    overdue: false,
    escalated_after_seconds: null,
    routing: null,
    assignment: null,
    expires_at: expiryOf({ created_at: at, ttl_seconds: editable.ttl_seconds }),
    created_at: at,
    updated_at: at,
    closed_at: null,
    allowed_commands: [],
  };
}

/** The first version of a task. Throws a `Refusal` where the fields do not fit together. */
export function createTask(address: TaskAddress, creation: Creation, now: number): Change {
  const { id, status, assigned_to: assignee } = creation;
  if (id && id !== address.id) {
    throw invalidField('id', `${quote(id)} differs from the workflow id, which says ${quote(address.id)}.`);
  }
  if (status && (status === 'assigned') !== Boolean(assignee)) {
    throw invalidField(
      'status',
      `A task ${assignee ? 'with' : 'without'} assigned_to cannot begin as ${status}. Leave status out.`,
    );
  }

  const actor = creation.actor ?? creation.created_by ?? TEMPORAL_ACTOR;
  const blank = blankTask(address, creation, creation.created_by ?? actor, new Date(now).toISOString());
  const draft = new Draft(blank, { name: 'create', actor, note: creation.note }, now);
  const { title, type, priority, project } = blank;
  draft.emit('task.created', { title, type, priority, project }, { to: 'created' });
  if (assignee) {
    draft.set({ assigned_to: assignee });
    draft.moveTo('assigned', { assignee });
  }
  assertEnoughReviewers(draft.task);
  assertFits(draft.task);
  return draft.finish();
}
