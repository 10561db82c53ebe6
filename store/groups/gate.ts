import sql from 'sql-template-tag';
import { Refusal } from '../../shared/problems.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Transaction } from '../database.js';

/** For a row of `tasks`: its group has not let it in yet. */
export const AWAITS_ITS_TURN = sql`exists (
  select from group_gates gate where gate.workspace = tasks.workspace and gate.task_id = tasks.id and not is_released)`;

/** A group's limit binds every way into `in_progress`, not only the group's own. */
export async function guardGroup(tx: Transaction, before: Task, { task }: Change): Promise<void> {
  if (task.status !== 'in_progress' || before.status === 'in_progress') return;
  const { workspace, id } = task;
  const gate = await tx.row<{ group_id: string; max_concurrency: number | null; is_released: boolean }>(sql`
    select group_id, max_concurrency, is_released from group_gates where workspace = ${workspace} and task_id = ${id}`);
  if (!gate) return;
  if (!gate.is_released)
    throw new Refusal('wip_limit', `Task ${id} waits for its turn in group ${gate.group_id}.`);
  if (gate.max_concurrency === null) return;

  // Work that comes back from review, or is still being cancelled, runs beside those that were let in after it.
  await tx.lock(`group gate ${workspace} ${gate.group_id}`);
  const running = await tx.row<{ count: number }>(sql`
    select count(*) from group_gates gate join tasks on tasks.workspace = gate.workspace and tasks.id = gate.task_id
    where gate.workspace = ${workspace} and group_id = ${gate.group_id} and status = 'in_progress'`);
  if ((running?.count ?? 0) >= gate.max_concurrency) {
    throw new Refusal(
      'wip_limit',
      `Group ${gate.group_id} already has ${gate.max_concurrency} in progress, which is its limit.`,
    );
  }
}
