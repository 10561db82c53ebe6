import sql from 'sql-template-tag';
import { quote } from '../../shared/input/wording.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries, Transaction } from '../database.js';

const MAX_NAMED = 5;

function someOf(names: string[]): string {
  const more = names.length > MAX_NAMED ? ' and more' : '';
  return names.slice(0, MAX_NAMED).join(', ') + more;
}

/** The lock keeps the tasks from being deleted before this transaction ends. */
async function assertExist(db: Queries, workspace: string, field: keyof Task, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  const found = await db.rows<{ id: string }>(sql`
    select id from tasks where workspace = ${workspace} and id = any(${ids}) order by id for key share`);
  const existing = new Set(found.map(({ id }) => id));
  const unknown = ids.filter((id) => !existing.has(id));
  if (unknown.length > 0) {
    throw invalidField(
      field,
      `There is no task ${someOf(unknown.map(quote))}. Create it first, or check the id.`,
    );
  }
}

export async function assertReferencesExist(db: Queries, task: Task): Promise<void> {
  await assertExist(db, task.workspace, 'dependencies', task.dependencies);
  await assertExist(db, task.workspace, 'parent_task_id', task.parent_task_id ? [task.parent_task_id] : []);
}

async function assertNoDependencyCycle(
  tx: Transaction,
  { workspace, id }: Task,
  added: string[],
): Promise<void> {
  const loop = await tx.row<{ id: string }>(sql`
    with recursive downstream (id) as (
      select ${id}::text
      union
      select task_id from task_dependencies join downstream on workspace = ${workspace} and depends_on = downstream.id)
    select id from downstream where id = any(${added}) limit 1`);
  if (loop)
    throw invalidField('dependencies', `Task ${loop.id} already waits for ${id}, so this would be a cycle.`);
}

async function assertNoParentCycle(tx: Transaction, { workspace, id }: Task, parent: string): Promise<void> {
  const loop = await tx.row(sql`
    with recursive ancestors (id) as (
      select ${parent}::text
      union
      select parent_task_id from tasks join ancestors on workspace = ${workspace} and tasks.id = ancestors.id)
    select from ancestors where id = ${id}`);
  if (loop)
    throw invalidField('parent_task_id', `Task ${parent} is a subtask of ${id}, so this would be a cycle.`);
}

async function guardEditedReferences(tx: Transaction, before: Task, task: Task): Promise<void> {
  const added = task.dependencies.filter((id) => !before.dependencies.includes(id));
  const parent = task.parent_task_id === before.parent_task_id ? null : task.parent_task_id;
  if (added.length === 0 && !parent) return;

  // Two edits could each add half of a cycle. A creation cannot, as nothing points at a new task.
  await tx.lock(`task graph ${task.workspace}`);
  await assertReferencesExist(tx, { ...task, dependencies: added, parent_task_id: parent });
  if (added.length > 0) await assertNoDependencyCycle(tx, task, added);
  if (parent) await assertNoParentCycle(tx, task, parent);
}

/** The dependencies that are not completed, each with its status. Completion is final, so this needs no lock. */
export async function openDependencies(db: Queries, { workspace, dependencies }: Task) {
  if (dependencies.length === 0) return [];
  return db.rows<Pick<Task, 'id' | 'status'>>(sql`
    select id, status from tasks
    where workspace = ${workspace} and id = any(${dependencies}) and status <> 'completed' order by id`);
}

async function assertDependenciesCompleted(tx: Transaction, task: Task): Promise<void> {
  const open = await openDependencies(tx, task);
  if (open.length === 0) return;
  const names = someOf(open.map(({ id, status }) => `${id} (${status})`));
  throw new Refusal('dependencies_open', `Task ${task.id} must wait until these are completed: ${names}.`);
}

async function assertNoOpenDependents(tx: Transaction, { workspace, id }: Task): Promise<void> {
  // Waits for any transaction that is just making another task depend on this one.
  await tx.rows(sql`select from tasks where workspace = ${workspace} and id = ${id} for update`);
  const dependents = await tx.rows<{ id: string }>(sql`
    select tasks.id from task_dependencies edge join tasks on tasks.workspace = edge.workspace and tasks.id = edge.task_id
    where edge.workspace = ${workspace} and edge.depends_on = ${id} and tasks.closed_at is null
    order by tasks.id limit ${MAX_NAMED + 1}`);
  if (dependents.length === 0) return;
  const names = someOf(dependents.map((dependent) => dependent.id));
  throw new Refusal(
    'dependencies_open',
    `Cannot delete task ${id}: open tasks depend on it (${names}). Close or edit them first.`,
  );
}

/** The rules about what a task depends on, and what depends on it. */
export async function guardReferences(
  tx: Transaction,
  before: Task,
  { task, events, deleted }: Change,
): Promise<void> {
  if (deleted) return assertNoOpenDependents(tx, task);
  await guardEditedReferences(tx, before, task);
  if (events.some(({ to }) => to === 'in_progress' || to === 'in_review'))
    await assertDependenciesCompleted(tx, task);
}
