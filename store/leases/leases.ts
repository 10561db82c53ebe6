import sql, { type Sql } from 'sql-template-tag';
import type { Lease } from '../../shared/leases/leases.js';
import { type TaskAddress, taskWorkflowId } from '../../shared/tasks/address.js';
import { LEASE_LAPSED_SIGNAL } from '../../shared/tasks/inputs.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries } from '../database.js';

export const LEASE_CHANNEL = 'task_leases';

/** Keeps the lease's row in step with its task. It runs on the database's clock, which is the one that heartbeats use. */
export function leaseStatement(before: Task, { workspace, id, lease }: Task): Sql | false {
  if (lease?.id === before.lease?.id) return false;
  if (!lease) return sql`delete from task_leases where workspace = ${workspace} and task_id = ${id}`;
  return sql`
    insert into task_leases values (${workspace}, ${id}, ${lease.id}, ${lease.seconds}, now() + ${lease.seconds} * interval '1 second')`;
}

/** Returns nothing if the lease has lapsed or ended. */
export function extendLease(
  db: Queries,
  { workspace, id }: TaskAddress,
  leaseId: string,
): Promise<Lease | undefined> {
  return db.row(sql`
    update task_leases set expires_at = now() + seconds * interval '1 second'
    where workspace = ${workspace} and task_id = ${id} and lease_id = ${leaseId}
    returning lease_id as id, expires_at, seconds`);
}

/** The tasks, with each lease's expiry as its last heartbeat left it. */
export async function withLiveLeases(db: Queries, workspace: string, tasks: Task[]): Promise<Task[]> {
  const leased = tasks.flatMap(({ id, lease }) => (lease ? id : []));
  if (leased.length === 0) return tasks;
  const rows = await db.rows<{ task_id: string; lease_id: string; expires_at: string }>(sql`
    select task_id, lease_id, expires_at from task_leases where workspace = ${workspace} and task_id = any(${leased})`);
  const expiries = new Map(
    rows.map(({ task_id, lease_id, expires_at }) => [`${task_id} ${lease_id}`, expires_at]),
  );
  return tasks.map((task) => {
    const expires_at = expiries.get(`${task.id} ${String(task.lease?.id)}`);
    return task.lease && expires_at ? { ...task, lease: { ...task.lease, expires_at } } : task;
  });
}

/**
 * Ends the leases that have run out and tells their tasks, in one statement. Returns the ms until the next one does.
 * A timer in the workflow would have to fire once in every lease period, and each firing grows its history.
 */
export async function sweepLeases(db: Queries): Promise<number | undefined> {
  const [prefix] = taskWorkflowId({ workspace: '', id: '' }).split(':');
  const next = await db.row<{ ms: number | null }>(sql`
    with lapsed as (delete from task_leases where expires_at <= now() returning *),
    told as (
      insert into signal_outbox (workflow_id, signal, payload)
      select concat_ws(':', ${prefix}::text, workspace, task_id), ${LEASE_LAPSED_SIGNAL}, json_build_object('lease_id', lease_id) from lapsed)
    select (extract(epoch from min(expires_at) - now()) * 1000)::float8 as ms from task_leases where expires_at > now()`);
  return next?.ms ?? undefined;
}
