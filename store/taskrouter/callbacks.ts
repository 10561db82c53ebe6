import sql from 'sql-template-tag';
import { json, type Queries } from '../database.js';

export const CALLBACK_CHANNEL = 'taskrouter_callbacks';

export interface Callback {
  seq: number;
  workspace: string;
  kind: 'assignment' | 'event';
  event_seq: number;
  attempts: number;
}

/** Each workspace's callbacks of each kind have a budget of their own, so that a slow receiver holds up only itself. */
export const MAX_IN_FLIGHT = 16;

export const receiverOf = ({ workspace, kind }: Callback) => `${workspace} ${kind}`;

const IS_FIRST_IN_LANE = sql`not exists (
  select from taskrouter_callbacks earlier
  where (earlier.workspace, earlier.kind, earlier.lane) = (queued.workspace, queued.kind, queued.lane) and earlier.seq < queued.seq)`;

/** @param inFlight How many this process is making already, by receiver. */
export function claimCallbacks(
  db: Queries,
  inFlight: Record<string, number>,
  leaseMs: number,
): Promise<Callback[]> {
  return db.rows(
    sql`
      with claimed as materialized (
        select due.seq from (select distinct workspace, kind from taskrouter_callbacks) receiver, lateral (
          select seq from taskrouter_callbacks queued
          where (queued.workspace, queued.kind) = (receiver.workspace, receiver.kind) and due_at <= now() and ${IS_FIRST_IN_LANE}
          order by seq
          limit ${MAX_IN_FLIGHT} - coalesce((${json(inFlight)} ->> (receiver.workspace || ' ' || receiver.kind))::integer, 0)
          for update skip locked) due)
      update taskrouter_callbacks set attempts = attempts + 1, due_at = now() + ${leaseMs} * interval '1 millisecond'
      where seq in (select seq from claimed)
      returning seq, workspace, kind, event_seq, attempts`,
    { prepare: false },
  );
}

/** @param full Receivers with no room. The end of one of their callbacks wakes the relay anyway. */
export async function msUntilNextCallback(db: Queries, full: string[]): Promise<number | undefined> {
  const row = await db.row<{ ms: number | null }>(sql`
    select (extract(epoch from min(due_at) - now()) * 1000)::float8 as ms from taskrouter_callbacks queued
    where workspace || ' ' || kind <> all(${full}) and ${IS_FIRST_IN_LANE}`);
  return row?.ms ?? undefined;
}

export function finishCallback(db: Queries, { seq }: Callback): Promise<void> {
  return db.write(sql`delete from taskrouter_callbacks where seq = ${seq}`);
}

export function postponeCallback(db: Queries, { seq }: Callback, ms: number): Promise<void> {
  return db.write(
    sql`update taskrouter_callbacks set due_at = now() + ${ms} * interval '1 millisecond' where seq = ${seq}`,
  );
}
