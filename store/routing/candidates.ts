import sql, { empty } from 'sql-template-tag';
import type { Agent } from '../../shared/routing/agents.js';
import { type Circumstances, obstacleFor, rank } from '../../shared/routing/eligibility.js';
import type { PresenceCount } from '../../shared/routing/expressions/scopes.js';
import type { Queue } from '../../shared/routing/queues.js';
import type { StrategyName } from '../../shared/routing/strategies/settings.js';
import type { Ticket } from '../../shared/routing/ticket.js';
import { findThing } from './catalogue.js';
import type { RoutingView } from './desk.js';

/** What a strategy reads besides the agents themselves. */
export async function strategyInputs(
  { tx, workspace }: RoutingView,
  strategy?: StrategyName,
): Promise<Pick<Circumstances, 'reports_to' | 'costs'>> {
  if (strategy === 'hierarchical') {
    const rows = await tx.rows<{ id: string; reports_to: string }>(sql`
      select id, reports_to from agents where workspace = ${workspace} and reports_to is not null`);
    return { reports_to: new Map(rows.map(({ id, reports_to }) => [id, reports_to])) };
  }
  if (strategy !== 'cost_optimized') return {};
  const rows = await tx.rows<{ agent: string; total_cost: number }>(
    sql`select agent, total_cost from agent_costs where workspace = ${workspace}`,
  );
  return { costs: new Map(rows.map(({ agent, total_cost }) => [agent, total_cost])) };
}

/** What has become of a task's offers so far, and the queue that it is in. */
export interface Background extends Circumstances {
  declined: Map<string, string | null>;
  rounds: number;
  queue: Queue | null;
}

export async function backgroundOf(view: RoutingView, ticket: Ticket): Promise<Background> {
  const { tx, workspace, setup, now } = view;
  const ofTask = sql`offers where workspace = ${workspace} and task_id = ${ticket.task_id}`;
  const row = await tx.row<{
    declined: [string, string | null][] | null;
    rounds: number | null;
    queue: Queue | null;
  }>(sql`
    select
      (select json_agg(json_build_array(agent, until)) from (
        select agent, max(paused_until) as until from ${ofTask} and status in ('rejected', 'timeout') group by agent) declined) as declined,
      (select max(round) from ${ofTask}) as rounds,
      (select doc from queues where workspace = ${workspace} and id = ${ticket.queue}) as queue`);
  const declined = new Map(
    row?.declined?.map(([agent, until]) => [agent, until && new Date(until).toISOString()]),
  );
  return {
    setup,
    now,
    declined,
    rounds: row?.rounds ?? 0,
    queue: row?.queue ?? null,
    ...(await strategyInputs(view, ticket.strategy)),
  };
}

/** The members of the ticket's queue who have room, in order of rotation. */
async function* freeMembers(
  { tx, workspace }: RoutingView,
  { queue, channel }: Ticket,
  firstPage: number | null,
): AsyncGenerator<Agent> {
  let last: { turn: number; agent: string } | undefined;
  for (let limit = firstPage; ; limit = limit && Math.min(limit * 16, 4096)) {
    const rows = await tx.rows<{ doc: Agent; turn: number; agent: string }>(
      sql`
        select (select doc from agents where workspace = ${workspace} and id = next.agent), turn, agent from (
          select turn, agent from free_agents join queue_members using (workspace, agent)
          where workspace = ${workspace} and channel = ${channel} and queue = ${queue}
            ${last ? sql`and turn > ${last.turn}` : empty}
          order by turn limit ${limit}) next
        order by turn`,
      // Whether to start from the queue or from the rotation depends on how large this queue is.
      { prepare: false },
    );
    for (const { doc } of rows) yield doc;
    if (limit === null || rows.length < limit) return;
    last = rows.at(-1);
  }
}

/** Up to `wanted` agents who can be offered the task now, best first. */
export async function candidatesFor(
  view: RoutingView,
  ticket: Ticket,
  circumstances: Circumstances,
  wanted: number,
): Promise<Agent[]> {
  const isEligible = (agent: Agent) => obstacleFor(agent, ticket, circumstances) === undefined;
  if (ticket.known_agent !== undefined) {
    const known = await findThing(view.tx, view.workspace, 'agent', ticket.known_agent);
    return known && isEligible(known) ? [known] : [];
  }

  // In plain rotation the first who fit are the best, so the rest need not be read.
  const ranksAll = Boolean(ticket.order_by ?? ticket.strategy);
  const eligible: Agent[] = [];
  let fresh = 0;
  for await (const agent of freeMembers(
    view,
    ticket,
    ranksAll ? null : wanted + (ticket.expression ? 15 : 3),
  )) {
    if (!isEligible(agent)) continue;
    eligible.push(agent);
    if (!ranksAll && !circumstances.declined?.has(agent.id) && ++fresh === wanted) break;
  }
  return rank(eligible, ticket, circumstances).slice(0, wanted);
}

/** For `skip_if`. */
export async function presenceCounts(
  { tx, workspace, setup }: RoutingView,
  queue: string | null,
): Promise<PresenceCount[]> {
  const rows = await tx.rows<{ presence: string; agents: number }>(
    sql`
      select presence, count(*) as agents from queue_members join agents on agents.workspace = queue_members.workspace and id = agent
      where queue_members.workspace = ${workspace} and queue = ${queue} group by presence`,
    { prepare: false },
  );
  return setup.presences.map(({ id, sid, name, available }) => ({
    sid,
    name,
    available,
    agents: rows.find(({ presence }) => presence === id)?.agents ?? 0,
  }));
}
