import type { Draft } from './draft.js';

/** Gives the task to an agent, or with null to nobody. Out of `failed`, that uses up a retry. */
export function assignTo(draft: Draft, assignee: string | null): void {
  const { status, assigned_to: previous, retry_count } = draft.task;
  const data = { assignee, previous_assignee: previous };
  draft.set({ assigned_to: assignee, retry_count: retry_count + (status === 'failed' ? 1 : 0) });

  if (assignee === null) draft.moveTo('created', data);
  else if (status === 'assigned') draft.emit('task.reassigned', data);
  else draft.moveTo('assigned', data);
}
