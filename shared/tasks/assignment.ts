import { invalidField } from '../problems.js';
import { recordWork } from './approvals.js';
import type { Command } from './commands.js';
import type { Draft } from './draft.js';
import { grantLease } from './lease.js';

/** Gives the task to an agent, or with null to nobody. Out of `failed`, that uses up a retry. */
export function assignTo(draft: Draft, assignee: string | null): void {
  const { status, assigned_to: previous, retry_count } = draft.task;
  const data = { assignee, previous_assignee: previous };
  draft.set({
    assigned_to: assignee,
    assignment: null,
    retry_count: retry_count + (status === 'failed' ? 1 : 0),
  });
  if (status === 'failed') draft.set({ lease_lapses: 0 });

  if (assignee === null) draft.moveTo('created', data);
  else if (status === 'assigned') draft.emit('task.reassigned', data);
  else draft.moveTo('assigned', data);
}

export function assign(
  draft: Draft,
  { assignee, strategy, require_all, min_score }: Command<'assign'>,
): void {
  if (strategy && strategy !== 'manual' && assignee) {
    throw invalidField('assignee', `The strategy ${strategy} chooses the assignee. Give one or the other.`);
  }
  // Only the store knows the agents. It chooses, and has this decided again with the name.
  if (strategy) return;
  if (require_all != null || min_score != null)
    throw invalidField('strategy', 'Missing. require_all and min_score are for a strategy.');
  if (assignee === undefined)
    throw invalidField(
      'assignee',
      'Missing. Name an assignee or a strategy, or send null to release the task.',
    );
  assignTo(draft, assignee);
}

export function start(draft: Draft, { actor, lease_seconds }: Command<'start' | 'claim'>): void {
  recordWork(draft, actor);
  draft.moveTo('in_progress');
  if (lease_seconds) grantLease(draft, lease_seconds);
}

export function claim(draft: Draft, command: Command<'claim'>): void {
  assignTo(draft, command.actor);
  if (command.pull) start(draft, command);
  else if (command.lease_seconds)
    throw invalidField('lease_seconds', 'A lease begins with the work. Give this to start, or add pull.');
}
