import { hasRole } from '../access/roles.js';
import { parseInput } from '../input/parse.js';
import { formatPath, suggest } from '../input/wording.js';
import { type JsonObject, mergePatch, sameJson } from '../json.js';
import { invalidInput, Refusal } from '../problems.js';
import { assertOutcome, didTheWork, startReviewRound } from './approvals.js';
import type { Command, Sender } from './commands.js';
import type { Draft } from './draft.js';
import {
  completeEditable,
  type Editable,
  EDITABLE_FIELDS,
  type EditableField,
  expiryOf,
  pickEditable,
} from './editable.js';
import { editableSchema } from './fields.js';
import type { Task } from './task.js';

/** The terms that the work is held to. Those who do the work must not be able to loosen them. */
const CONTROLS: EditableField[] = [
  'reviewers',
  'required_approvals',
  'allow_self_approval',
  'possible_outcomes',
  'result_schema',
  'dependencies',
  'budget_limit',
  'max_retries',
  'max_turns',
  'resource_claims',
  'middleware_override',
];

/** Changing these does not change what a reviewer approved. */
const BESIDE_THE_REVIEW: EditableField[] = ['priority', 'deadline', 'metadata'];

function assertEditable(task: Task, changes: JsonObject): void {
  const others = Object.keys(changes).filter((field) => !(EDITABLE_FIELDS as string[]).includes(field));
  const immutable = others.filter((field) => Object.hasOwn(task, field));
  if (immutable.length > 0) {
    const hints: JsonObject = {
      assigned_to: 'Use the assign command.',
      status: 'Use the transition command.',
    };
    const hintFor = (field: string) => (hints[field] as string | undefined) ?? 'Leave it out.';
    throw invalidInput(
      immutable.map((path) => ({ path, message: `Cannot be edited. ${hintFor(path)}` })),
      'immutable_field',
    );
  }
  if (others.length > 0) {
    throw invalidInput(
      others.slice(0, 50).map((field) => ({
        path: formatPath([field]),
        message: `Unknown field. ${suggest(field, EDITABLE_FIELDS)}`,
      })),
    );
  }
}

function patched(task: Task, { changes, replace }: Command<'edit'>, now: number): Editable {
  // Naming the first reviewers asks for a review, just as it does at creation.
  const neverReviewed = task.reviewers.length === 0 && task.required_approvals === 0;
  const current = { ...pickEditable(task), ...(neverReviewed && { required_approvals: null }) };
  const edited = replace ? { ...current, ...changes } : mergePatch(current, changes);
  return completeEditable(task.id, parseInput(editableSchema(), edited), now);
}

function assertMayEdit(task: Task, { actor, actor_role }: Sender, changed: EditableField[]): void {
  // What is authorized must be what was asked for.
  const isControl = (field: EditableField) =>
    task.status === 'auth_required' ? !BESIDE_THE_REVIEW.includes(field) : CONTROLS.includes(field);
  const controls = changed.filter(isControl).join(', ');
  if (!controls) return;
  if (!hasRole(actor_role, 'manager')) throw new Refusal('forbidden', `Only a manager may edit ${controls}.`);
  if (didTheWork(task, actor)) {
    throw new Refusal(
      'forbidden',
      `${actor} holds task ${task.id} or worked on it, so another manager must edit ${controls}.`,
    );
  }
}

export function edit(draft: Draft, command: Command<'edit'>): void {
  const before = draft.task;
  assertEditable(before, command.changes);
  const after = patched(before, command, draft.now);
  const changed = EDITABLE_FIELDS.filter((field) => !sameJson(before[field], after[field]));
  assertMayEdit(before, command, changed);

  draft.set(after);
  if (changed.includes('deadline')) draft.set({ overdue: false, escalated_after_seconds: null });
  if (changed.includes('ttl_seconds') && before.status === 'created')
    draft.set({ expires_at: expiryOf(draft.task) });
  const newRound =
    before.status === 'in_review' && changed.some((field) => !BESIDE_THE_REVIEW.includes(field));
  if (newRound) {
    assertOutcome(draft.task, draft.task.outcome);
    startReviewRound(draft);
  }

  const valuesIn = (fields: Editable) => Object.fromEntries(changed.map((field) => [field, fields[field]]));
  draft.emit('task.edited', {
    changes: valuesIn(after),
    previous: valuesIn(before),
    review_round: newRound ? draft.task.review_round : null,
  });
}
