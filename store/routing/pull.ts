import sql, { type Sql } from 'sql-template-tag';
import { type Agent, channelsWithRoom } from '../../shared/routing/agents.js';
import type { Pull } from '../../shared/routing/pull.js';
import { resolve } from '../../shared/routing/setup.js';
import type { Database, Queries } from '../database.js';
import { AWAITS_ITS_TURN } from '../groups/gate.js';
import { IS_LOCKED_OUT } from '../leases/resource-locks.js';
import { IS_READY } from '../tasks/list.js';
import { findAgent } from './catalogue.js';
import { atDesk, type Desk, type Requester } from './desk.js';
import { bestTicketFor } from './matching.js';

export const WORK_CHANNEL = 'work';

/** Longer than a claim takes. If the process that picked a task dies, others pass it over for this long. */
export const HOLD_MS = 30_000;

export interface Pick {
  seq: number;
  task_id: string;
}

export type Wishes = Omit<Pull, 'wait_seconds' | 'lease_seconds' | 'actor'> & {
  request_id: string;
  /** Tasks that this request has tried and was refused. */
  except: string[];
};

const isHeld = (taskId: Sql) =>
  sql`exists (select from pulls where pulls.workspace = tasks.workspace and pulls.task_id = ${taskId} and held_until > now())`;

/** For a row of `tasks`: nobody else is taking it, and it is what was asked for. */
function wanted({ setup }: Desk, { type, project, channel, except }: Wishes): Sql {
  const channelId = channel && resolve(setup.channels, 'channel', channel).id;
  return sql`not ${isHeld(sql`tasks.id`)} and tasks.id <> all(${except}) and not ${IS_LOCKED_OUT} and not ${AWAITS_ITS_TURN}
    and tasks.type = coalesce(${type}, tasks.type) and tasks.channel = coalesce(${channelId}, tasks.channel)
    and (${project}::text is null or tasks.project = ${project})`;
}

const ofTask = (table: Sql, condition: Sql) =>
  sql`exists (select from tasks where tasks.workspace = ${table}.workspace and tasks.id = ${table}.task_id and ${condition} offset 0)`;

function bestUnrouted(
  { tx, workspace, setup }: Desk,
  agentId: string,
  agent: Agent | undefined,
  condition: Sql,
) {
  const channels = agent ? channelsWithRoom(agent, setup) : setup.channels.map(({ id }) => id);
  return tx.row<{ id: string; priority: number; since: string }>(
    sql`
      select id, base_priority as priority, in_line_since as since from tasks
      where workspace = ${workspace} and status = 'created' and not is_routed and channel = any(${channels})
        and ${condition} and ${IS_READY}
        and not (reviewers @> array[${agentId}] and cardinality(reviewers) <= (task ->> 'required_approvals')::integer
          and not (task ->> 'allow_self_approval')::boolean)
      order by -base_priority, in_line_since, seq limit 1`,
    { prepare: false },
  );
}

/** What has been offered to the agent comes first. Then tasks with and without a route compete, in the order of a queue. */
async function bestTask(desk: Desk, agentId: string, condition: Sql): Promise<string | undefined> {
  const { tx, workspace, setup } = desk;
  const agent = await findAgent(tx, workspace, agentId);
  if (!agent) return (await bestUnrouted(desk, agentId, agent, condition))?.id;

  const offer = await tx.row<{ task_id: string }>(sql`
    select task_id from offers where workspace = ${workspace} and agent = ${agentId} and status = 'pending' and ${ofTask(sql`offers`, condition)}
    order by seq limit 1`);
  if (offer || agent.status !== 'active' || agent.presence_after_work !== null) return offer?.task_id;

  const routed = await bestTicketFor(desk, agent, { pulling: true, where: ofTask(sql`tickets`, condition) });
  const unrouted = await bestUnrouted(desk, agentId, agent, condition);
  if (!routed || !unrouted) return routed?.ticket.task_id ?? unrouted?.id;
  const routedFirst = routed.is_lifo
    ? setup.settings.prioritize_queue_order === 'lifo'
    : (routed.rank_1 + unrouted.priority || routed.rank_2 - Date.parse(unrouted.since)) <= 0;
  return routedFirst ? routed.ticket.task_id : unrouted.id;
}

/** Picks a task for an agent to claim, and keeps others from picking it meanwhile. A repeated request gets the same pick. */
export function pickTask(db: Database, requester: Requester, wishes: Wishes): Promise<Pick | undefined> {
  const { workspace, agent } = requester;
  return atDesk(db, requester, async (desk) => {
    const earlier = await desk.tx.row<Pick>(sql`
      select seq, task_id from pulls where workspace = ${workspace} and agent = ${agent} and request_id = ${wishes.request_id}`);
    const taskId = earlier ? undefined : await bestTask(desk, agent, wanted(desk, wishes));
    if (!taskId) return earlier;
    return desk.tx.row<Pick>(sql`
      insert into pulls (workspace, agent, request_id, task_id, held_until)
      values (${workspace}, ${agent}, ${wishes.request_id}, ${taskId}, now() + ${HOLD_MS} * interval '1 millisecond')
      returning seq, task_id`);
  });
}

/** Ends the hold. A pick that was or may have been claimed is kept for repeats of its request. */
export async function endPick(db: Queries, { seq }: Pick, keep: boolean): Promise<void> {
  const ending = keep ? sql`update pulls set held_until = '-infinity'` : sql`delete from pulls`;
  // The task may be free again already, and its news went by while it was held.
  await db.rows(
    sql`with ended as (${ending} where seq = ${seq} returning workspace) select pg_notify(${WORK_CHANNEL}, workspace) from ended`,
  );
}

/** Whether anyone at all could be given a task. It takes no lock, and spares those who wait from each asking in turn. */
export async function hasUntakenTasks(db: Queries, workspace: string): Promise<boolean> {
  const found = await db.row(
    sql`select from tasks where workspace = ${workspace} and status = 'created' and not ${isHeld(sql`tasks.id`)} and ${IS_READY} limit 1`,
  );
  return found !== undefined;
}
