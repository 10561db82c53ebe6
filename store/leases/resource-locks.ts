import sql, { type Sql } from 'sql-template-tag';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Transaction } from '../database.js';

const heldBy = ({ status, resource_claims }: Task) => (status === 'in_progress' ? resource_claims : []);

const missingFrom = (claims: string[], others: string[]) => claims.filter((claim) => !others.includes(claim));

const hashOf = (resource: Sql) => sql`encode(sha256(convert_to(${resource}, 'utf8')), 'hex')`;

/** Locks never wait. Two tasks that both find a resource free meet at the primary key, and the second is decided again. */
export async function guardResources(
  tx: Transaction,
  before: Task,
  { task, deleted }: Change,
): Promise<void> {
  const wanted = deleted ? [] : missingFrom(heldBy(task), heldBy(before));
  if (wanted.length === 0) return;
  const held = await tx.row<{ resource: string; task_id: string }>(sql`
    select resource, task_id from unnest(${wanted}::text[]) resource
    join resource_locks on workspace = ${task.workspace} and resource_hash = ${hashOf(sql`resource`)} limit 1`);
  if (held)
    throw new Refusal(
      'resource_locked',
      `Task ${task.id} needs ${quote(held.resource)}, which task ${held.task_id} holds while it is in progress.`,
    );
}

export function lockStatements(before: Task, task: Task): (Sql | false)[] {
  const { workspace, id } = task;
  const [taken, freed] = [
    missingFrom(heldBy(task), heldBy(before)),
    missingFrom(heldBy(before), heldBy(task)),
  ];
  const hashes = (resources: string[]) =>
    sql`select ${hashOf(sql`resource`)} as hash from unnest(${resources}::text[]) resource`;
  return [
    // In one order, so that two tasks with the same claims cannot deadlock.
    taken.length > 0 &&
      sql`insert into resource_locks select ${workspace}, hash, ${id} from (${hashes(taken)}) claimed order by hash`,
    freed.length > 0 &&
      sql`delete from resource_locks where workspace = ${workspace} and task_id = ${id} and resource_hash in (${hashes(freed)})`,
  ];
}

/** For a row of `tasks`: another task holds something that it claims. */
export const IS_LOCKED_OUT = sql`exists (
  select from json_array_elements_text(tasks.task -> 'resource_claims') resource
  join resource_locks held on held.workspace = tasks.workspace and held.resource_hash = ${hashOf(sql`resource`)})`;
