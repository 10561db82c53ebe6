import sql, { empty } from 'sql-template-tag';
import type { TaskAddress } from '../../shared/tasks/address.js';
import { taskNotFound } from '../../shared/tasks/outcome.js';
import type { FirstAnswer } from '../../shared/tasks/repeats.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries } from '../database.js';

export async function findTask(db: Queries, { workspace, id }: TaskAddress): Promise<Task | null> {
  const row = await db.row<{ task: Task }>(
    sql`select task from tasks where workspace = ${workspace} and id = ${id}`,
  );
  return row?.task ?? null;
}

export async function readTask(db: Queries, address: TaskAddress): Promise<Task> {
  const task = await findTask(db, address);
  if (!task) throw taskNotFound(address);
  return task;
}

export interface Stored {
  task: Task | null;
  /** The answer that the request already got, if it did. */
  first: FirstAnswer | null;
}

/** A task and the answer to one request, as of one moment. */
export async function readStored(
  db: Queries,
  { workspace, id }: TaskAddress,
  requestId: string | undefined,
  { lock = false } = {},
): Promise<Stored> {
  const stored = await db.row<Stored>(sql`
    select
      (select task from tasks where workspace = ${workspace} and id = ${id} ${lock ? sql`for no key update` : empty}),
      (select json_build_object('signature', signature, 'outcome', outcome) from outcomes
        where workspace = ${workspace} and task_id = ${id} and request_id = ${requestId}) as first`);
  return stored ?? { task: null, first: null };
}
