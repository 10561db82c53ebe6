import type { Sql } from 'sql-template-tag';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Transaction } from '../database.js';
import type { Desk } from '../routing/desk.js';
import { deskFor, followTask, type TaskMove } from '../routing/follow-task.js';
import { resolveReferences } from '../routing/task-plan.js';
import { changeStatements, creationStatements } from './write.js';

// Both functions take a statement that depends on the result, so that a task which routing leaves alone costs one round trip.

/** Stores new tasks that `guardCreation` has passed, and starts their routes. Returns them as stored. */
export async function storeCreations(
  tx: Transaction,
  workspace: string,
  given: Change[],
  alsoWrite: (tasks: Task[]) => Sql | undefined = () => undefined,
): Promise<Task[]> {
  const changes: Change[] = [];
  for (const change of given) changes.push({ ...change, task: await resolveReferences(tx, change.task) });
  const tasks = changes.map(({ task }) => task);
  const now = Date.parse(tasks[0]?.created_at ?? '');
  const desk = await deskFor(
    tx,
    workspace,
    changes.map((change) => ({ change })),
    now,
  );
  await tx.write(...creationStatements(workspace, changes), !desk && alsoWrite(tasks));
  if (!desk) return tasks;

  const stored: Task[] = [];
  for (const change of changes) {
    const amendment = await followTask(desk, { change });
    if (amendment) await tx.write(...changeStatements(change.task, amendment));
    stored.push((amendment ?? change).task);
  }
  await tx.write(alsoWrite(stored));
  return stored;
}

/** Stores a change that the guards have passed, with routing's part in it. Returns the task as stored. */
export async function storeChange(
  tx: Transaction,
  desk: Desk | undefined,
  move: Required<TaskMove>,
  alsoWrite: (task: Task) => Sql | undefined,
): Promise<Task> {
  const { before, change } = move;
  // A change without events is only a question to routing. If routing has nothing to say, there is no new version.
  const isOwn = change.events.length > 0;
  if (isOwn) await tx.write(...changeStatements(before, change), !desk && alsoWrite(change.task));
  const written = isOwn ? change.task : before;
  if (!desk) return written;

  const amendment = await followTask(desk, move);
  const stored = amendment?.task ?? written;
  await tx.write(...(amendment ? changeStatements(written, amendment) : []), alsoWrite(stored));
  return stored;
}
