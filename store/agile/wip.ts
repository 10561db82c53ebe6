import sql from 'sql-template-tag';
import { type Column, STATUS_OF } from '../../shared/agile/columns.js';
import { NO_LIMITS } from '../../shared/agile/config.js';
import { checkWip, columnEntered, columnFull, limitOf, type WipCheck } from '../../shared/agile/wip.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries, Transaction } from '../database.js';
import { findLimits } from './config.js';

async function countOthers(db: Queries, { workspace, id }: Task, column: Column): Promise<number> {
  const inColumn = sql`workspace = ${workspace} and status = ${STATUS_OF[column]}`;
  // Two counts, so that the first needs only the index.
  const row = await db.row<{ count: number }>(sql`
    select (select count(*) from tasks where ${inColumn}) - (select count(*) from tasks where ${inColumn} and id = ${id}) as count`);
  return row?.count ?? 0;
}

/** Locks the column that a move enters, if it has a strict limit. Held until the commit, so the next task counts this one. */
export async function lockLimitedColumn(
  tx: Transaction,
  workspace: string,
  from: Task['status'] | null,
  to: Task['status'],
) {
  const column = columnEntered(from, to);
  const limits = column && (await findLimits(tx, workspace));
  if (!column || !limits?.enforce_wip || limitOf(limits, column) === null) return undefined;
  await tx.lock(`wip ${workspace} ${column}`);
  return { column, limits };
}

/** Refuses a task that would take a column past a strict limit. `before` is null for a new task. */
export async function guardWip(tx: Transaction, before: Task | null, { task }: Change): Promise<void> {
  const limited = await lockLimitedColumn(tx, task.workspace, before?.status ?? null, task.status);
  if (!limited) return;
  const check = checkWip(limited.limits, limited.column, await countOthers(tx, task, limited.column));
  if (!check.allowed) throw columnFull(task.id, check);
}

/** How a column stands once a task is in it. */
export async function wipAround(db: Queries, task: Task, column: Column): Promise<WipCheck> {
  const [limits = NO_LIMITS, others] = await Promise.all([
    findLimits(db, task.workspace),
    countOthers(db, task, column),
  ]);
  return { ...checkWip(limits, column, others), allowed: true };
}
