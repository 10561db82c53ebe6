import sql from 'sql-template-tag';
import type { Change } from '../../shared/tasks/draft.js';
import type { Queries } from '../database.js';

/** Whether the task already has a subtask with the idempotency key of the one that this change would create. */
export async function isDelegatedAlready(db: Queries, { task, subtask }: Change): Promise<boolean> {
  const key = subtask?.task.idempotency_key;
  if (!key) return false;
  const earlier = await db.row(sql`
    select from tasks
    where workspace = ${task.workspace} and idempotency_key = ${key} and task ->> 'parent_task_id' = ${task.id}`);
  return earlier !== undefined;
}
