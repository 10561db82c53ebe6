import sql, { type Sql } from 'sql-template-tag';
import { json, type Queries } from '../database.js';

export const SIGNAL_CHANNEL = 'signal_outbox';

export interface OutgoingSignal {
  workflow_id: string;
  /** Null asks only that the workflow be running. */
  signal: string | null;
  /** It may arrive more than once, so a command needs its `request_id`. */
  payload?: unknown;
}

export interface ClaimedSignal extends OutgoingSignal {
  seq: number;
  attempts: number;
}

/** The statement that queues signals. They are delivered in order for each workflow, once the transaction commits. */
export function queueSignals(signals: OutgoingSignal[]): Sql | undefined {
  if (signals.length === 0) return undefined;
  return sql`
    insert into signal_outbox (workflow_id, signal, payload)
    select * from json_to_recordset(${json(signals)}) as given (workflow_id text, signal text, payload json)`;
}

const IS_FIRST_IN_LINE = sql`not exists (
  select from signal_outbox earlier where earlier.workflow_id = queued.workflow_id and earlier.seq < queued.seq)`;

/** Takes the next signal of some workflows. If its relay dies, a signal falls due again when the lease ends. */
export function claimSignals(db: Queries, limit: number, leaseMs: number): Promise<ClaimedSignal[]> {
  return db.rows(
    sql`
      with claimed as materialized (
        select seq from signal_outbox queued
        where due_at <= now() and ${IS_FIRST_IN_LINE}
        order by seq limit ${limit} for update skip locked)
      update signal_outbox set attempts = attempts + 1, due_at = now() + ${leaseMs} * interval '1 millisecond'
      where seq in (select seq from claimed)
      returning seq, workflow_id, signal, payload, attempts`,
    // The table swings between empty and long, and a plan kept from one does badly on the other.
    { prepare: false },
  );
}

export async function msUntilNextSignal(db: Queries): Promise<number | undefined> {
  const row = await db.row<{ ms: number | null }>(sql`
    select (extract(epoch from min(due_at) - now()) * 1000)::float8 as ms
    from signal_outbox queued where ${IS_FIRST_IN_LINE}`);
  return row?.ms ?? undefined;
}

export function removeSignal(db: Queries, { seq }: ClaimedSignal): Promise<void> {
  return db.write(sql`delete from signal_outbox where seq = ${seq}`);
}

export function postponeSignal(db: Queries, { seq }: ClaimedSignal, ms: number): Promise<void> {
  return db.write(
    sql`update signal_outbox set due_at = now() + ${ms} * interval '1 millisecond' where seq = ${seq}`,
  );
}
