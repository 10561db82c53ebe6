import sql, { type Sql } from 'sql-template-tag';
import type { Database } from '../database.js';
import { HEAD } from '../events/log.js';

const AT_ONCE = 200;

interface Row {
  workspace: string;
  id: string;
}

const addresses = (tasks: Row[]) =>
  sql`(select * from unnest(${tasks.map(({ workspace }) => workspace)}::text[], ${tasks.map(({ id }) => id)}::text[]))`;

const OF_TASK = sql`workspace = tasks.workspace and task_id = tasks.id`;

/** Open work would change without it: a cancelled dependency, for one, would stop holding its dependents. */
const IS_NEEDED = sql`
  exists (
    select from task_dependencies edge join tasks other on (other.workspace, other.id) = (edge.workspace, edge.task_id)
    where edge.workspace = tasks.workspace and depends_on = tasks.id and other.closed_at is null)
  or exists (
    select from tasks other where other.workspace = tasks.workspace and other.closed_at is null
      and (other.parent_task_id = tasks.id or other.id = tasks.parent_task_id))
  or exists (
    select from execution_nodes node join executions on (executions.workspace, executions.id) = (node.workspace, execution_id)
    where node.workspace = tasks.workspace and child_id = tasks.id and completed_at is null)
  or exists (select from group_gates where ${OF_TASK})
  or exists (select from offers where ${OF_TASK} and offers.status = 'wrapping')
  or (workspace, id) in (
    select workspace, member ->> 'id' from sprints, json_array_elements(members) member where status <> 'completed')`;

/** The log's last entry stays too: the next position is counted from it. */
const IS_UNDELIVERED = sql`
  exists (select from event_log where ${OF_TASK} and position > (select least(min(position), ${HEAD} - 1) from event_cursors))
  or exists (select from event_outbox join events on seq = event_seq where ${OF_TASK})
  or (workspace, id) in (
    select workspace, lane from webhook_deliveries join webhooks on webhooks.id = webhook_id where status = 'pending'
    union all
    select events.workspace, coalesce(task_id, '') from taskrouter_callbacks join events on events.seq = event_seq)`;

const removeTraces = (old: Sql) => [
  sql`delete from webhook_deliveries where event_seq in (select seq from events where (workspace, task_id) in ${old})`,
  sql`delete from events where (workspace, task_id) in ${old}`,
  sql`delete from event_log where (workspace, task_id) in ${old}`,
  sql`delete from outcomes where (workspace, task_id) in ${old}`,
  sql`delete from offers where (workspace, task_id) in ${old}`,
  sql`delete from pulls where (workspace, task_id) in ${old}`,
];

/** Each leaves a tombstone, so that a repeated creation does not make it anew. */
function removeClosed(db: Database, cutOff: Sql): Promise<number> {
  return db.transaction(async (tx) => {
    const pick = (among = sql`true`) =>
      tx.rows<Row>(
        sql`
          select workspace, id from tasks
          where workspace = any(array(select id from workspaces)) and closed_at < ${cutOff}
            and ${among} and not (${IS_NEEDED}) and not (${IS_UNDELIVERED})
          limit ${AT_ONCE} for update skip locked`,
        { prepare: false },
      );

    const locked = await pick();
    if (locked.length === 0) return 0;
    // Again under the locks: a task that came to depend on one of them meanwhile is seen only now.
    const old = addresses(await pick(sql`(workspace, id) in ${addresses(locked)}`));
    await tx.write(
      sql`
        insert into task_tombstones (workspace, id, idempotency_key)
        select workspace, id, idempotency_key from tasks where (workspace, id) in ${old}`,
      sql`delete from tasks where (workspace, id) in ${old}`,
      ...removeTraces(old),
    );
    return locked.length;
  });
}

/** The `delete` command leaves a task's history. */
async function removeDeleted(db: Database, cutOff: Sql): Promise<number> {
  const deleted = await db.rows<Row>(
    sql`
      select workspace, id from task_tombstones tasks
      where deleted_at < ${cutOff} and exists (select from events where ${OF_TASK}) and not (${IS_UNDELIVERED})
      limit ${AT_ONCE}`,
    { prepare: false },
  );
  if (deleted.length > 0) await db.write(...removeTraces(addresses(deleted)));
  return deleted.length;
}

/**
 * Removes some of the tasks that were closed or deleted more than `days` ago, with their history, offers and
 * answers. Returns whether there may be more.
 */
export async function removeOldTasks(db: Database, days: number): Promise<boolean> {
  const cutOff = sql`now() - ${days} * interval '1 day'`;
  return (await removeClosed(db, cutOff)) === AT_ONCE || (await removeDeleted(db, cutOff)) === AT_ONCE;
}
