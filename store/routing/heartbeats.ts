import sql from 'sql-template-tag';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import type { Database, Queries } from '../database.js';
import { recountAgents } from './agent-rows.js';
import { atDesk } from './desk.js';
import { offersWhere } from './offer-rows.js';
import { endOffers } from './offers.js';

export const HEARTBEAT_CHANNEL = 'agent_heartbeats';

/** One row in Postgres, and nothing in any workflow's history. It does not bring back an agent who has gone offline. */
export function recordHeartbeat(db: Queries, workspace: string, agent: string): Promise<void> {
  return db.write(sql`
    update agents set heartbeat_due_at = now() + (doc ->> 'heartbeat_timeout_seconds')::float8 * interval '1 second'
    where workspace = ${workspace} and id = ${agent} and heartbeat_due_at is not null`);
}

function takeOffline(db: Database, workspace: string): Promise<void> {
  return atDesk(db, { workspace, agent: BATON_ACTOR }, async (desk) => {
    const silent = await desk.tx.rows<{ id: string }>(sql`
      update agents set heartbeat_due_at = null where workspace = ${workspace} and heartbeat_due_at <= now() returning id`);
    const ids = silent.map(({ id }) => id);
    await recountAgents(desk, ids, new Map(ids.map((id) => [id, desk.setup.settings.offline_presence])));
    const offers = await offersWhere(desk.tx, workspace, sql`agent = any(${ids}) and status = 'pending'`);
    await endOffers(desk, offers, { to: 'canceled', reason: 'The agent stopped sending heartbeats' });
  });
}

/** Takes silent agents offline. Returns the ms until the next heartbeat is due, if any is. */
export async function sweepHeartbeats(db: Database): Promise<number | undefined> {
  const late = await db.rows<{ workspace: string }>(
    sql`select distinct workspace from agents where heartbeat_due_at <= now()`,
  );
  for (const { workspace } of late) await takeOffline(db, workspace);
  const next = await db.row<{ ms: number | null }>(sql`
    select (extract(epoch from min(heartbeat_due_at) - now()) * 1000)::float8 as ms from agents where heartbeat_due_at is not null`);
  return next?.ms ?? undefined;
}
