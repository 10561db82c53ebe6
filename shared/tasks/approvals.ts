import { plural, quote, suggest } from '../input/wording.js';
import { invalidField, Refusal } from '../problems.js';
import type { Command } from './commands.js';
import type { Draft } from './draft.js';
import type { Task } from './task.js';

export function didTheWork(task: Task, agent: string): boolean {
  return task.assigned_to === agent || task.worked_by.includes(agent);
}

function mayApproveOwnWork(task: Task, agent: string): boolean {
  return task.allow_self_approval || !didTheWork(task, agent);
}

export function hasEnoughReviewers(task: Task): boolean {
  const eligible = task.reviewers.filter((reviewer) => mayApproveOwnWork(task, reviewer));
  return task.reviewers.length === 0 || eligible.length >= task.required_approvals;
}

/** Refuses a task that could never gather its approvals. */
export function assertEnoughReviewers(task: Task): void {
  if (hasEnoughReviewers(task)) return;
  const barred = task.reviewers.filter((reviewer) => !mayApproveOwnWork(task, reviewer));
  const why = barred.length > 0 ? `, as ${barred.join(' and ')} cannot approve their own work` : '';
  throw invalidField(
    'reviewers',
    `The task needs ${plural(task.required_approvals, 'approval')}, but only ` +
      `${plural(task.reviewers.length - barred.length, 'reviewer')} could give one${why}. ` +
      'Add a reviewer, lower required_approvals, or choose another assignee.',
  );
}

export function assertOutcome({ possible_outcomes: possible }: Task, outcome: string | null): void {
  if (possible ? outcome !== null && possible.includes(outcome) : outcome === null) return;
  const message = !possible
    ? `The task has no possible_outcomes, so leave ${quote(outcome)} out.`
    : outcome === null
      ? `Missing. Use one of: ${possible.join(', ')}.`
      : `${quote(outcome)} is not a possible outcome. ${suggest(outcome, possible)}`;
  throw invalidField('outcome', message, 'invalid_outcome');
}

export function assertReviewer(task: Task, actor: string): void {
  if (task.reviewers.length === 0 || task.reviewers.includes(actor)) return;
  throw new Refusal(
    'not_reviewer',
    `${actor} is not a reviewer of task ${task.id}. Ask one of: ${task.reviewers.join(', ')}.`,
  );
}

export function recordWork(draft: Draft, actor: string): void {
  const { worked_by, assigned_to } = draft.task;
  draft.set({ worked_by: [...new Set([...worked_by, assigned_to ?? actor, actor])] });
}

export function resetApprovals(draft: Draft): void {
  draft.set({ approvals: [], received_approvals: 0 });
}

export function startReviewRound(draft: Draft): void {
  resetApprovals(draft);
  draft.set({ review_round: draft.task.review_round + 1 });
}

export function handIn(
  draft: Draft,
  command: Omit<Command<'review'>, 'name' | 'actor_role' | 'request_id'>,
): void {
  const work = { outcome: command.outcome ?? null, result: command.result ?? null };
  assertOutcome(draft.task, work.outcome);
  recordWork(draft, command.actor);
  startReviewRound(draft);
  draft.set({ ...work, artifacts: command.artifacts ?? [], execution_note: command.note ?? null });
  // The event holds the work, so that the history shows what each round was asked to approve.
  draft.moveTo('in_review', { ...work, artifacts: command.artifacts, review_round: draft.task.review_round });
  if (draft.task.required_approvals === 0) draft.moveTo('completed');
}

export function approve(draft: Draft, { actor, note, review_round }: Command<'approve'>): void {
  const { task } = draft;
  if (review_round != null && review_round !== task.review_round) {
    throw new Refusal(
      'version_conflict',
      `This approval is for review round ${review_round}, but task ${task.id} is in round ${task.review_round}. Read it again before you approve.`,
    );
  }
  if (!mayApproveOwnWork(task, actor)) {
    throw new Refusal(
      'self_approval',
      `${actor} worked on task ${task.id}, so someone else must approve it.`,
    );
  }
  assertReviewer(task, actor);
  if (task.approvals.some((approval) => approval.actor === actor)) {
    throw new Refusal(
      'already_approved',
      `${actor} has already approved task ${task.id}. The next approval must be someone else's.`,
    );
  }

  const approvals = [...task.approvals, { actor, at: draft.at, note: note ?? null }];
  const received_approvals = approvals.length;
  const { required_approvals } = task;
  draft.set({ approvals, received_approvals });
  draft.emit('task.approved', { review_round: task.review_round, received_approvals, required_approvals });
  if (received_approvals >= required_approvals) draft.moveTo('completed');
}

export function sendBack(draft: Draft, actor: string, to: 'assigned' | 'in_progress'): void {
  assertReviewer(draft.task, actor);
  resetApprovals(draft);
  draft.moveTo(to, { review_round: draft.task.review_round });
}
