import sql, { type Sql } from 'sql-template-tag';
import { type Agent, channelsWithRoom, takesOffers } from '../../shared/routing/agents.js';
import { type Circumstances, obstacleFor } from '../../shared/routing/eligibility.js';
import { MAX_OFFER_ROUNDS, type Offer } from '../../shared/routing/offers.js';
import type { Ticket } from '../../shared/routing/ticket.js';
import { json } from '../database.js';
import { recountAgents, rotationOf } from './agent-rows.js';
import { type Background, backgroundOf, candidatesFor, strategyInputs } from './candidates.js';
import { newSid } from './catalogue.js';
import type { Desk, EventContext, RoutingView } from './desk.js';
import { offerEventData } from './offer-rows.js';
import { findWaitingTicket, markOffered, ownLine, type Placed, ticketsFor } from './tickets.js';

/** One round of offers. It takes the task out of line, and the agents' slots. */
async function makeOffers(
  desk: Desk,
  ticket: Ticket,
  agents: Agent[],
  { rounds, queue }: Background,
  context: EventContext,
): Promise<Offer[]> {
  const { workspace, at, now, setup } = desk;
  const { task_id, channel, offers_end_at } = ticket;
  const fullTime = new Date(now + ticket.offer_timeout_seconds * 1000).toISOString();
  const expires_at = offers_end_at !== null && offers_end_at < fullTime ? offers_end_at : fullTime;
  const movedTo = setup.settings.multi_task_enabled ? null : queue?.offer_presence;

  const blank = {
    task_id,
    channel,
    queue: ticket.queue,
    status: 'pending',
    reason: null,
    version: 1,
    expires_at,
    created_at: at,
    updated_at: at,
  } as const;
  const offers = agents.map(({ id }): Offer => ({ id: newSid('offer'), agent: id, ...blank }));
  const rows = offers.map((offer, index) => ({
    ...offer,
    previous_presence: movedTo ? agents[index]?.presence : null,
  }));
  const ids = agents.map(({ id }) => id);
  for (const offer of offers) {
    const data = { ...offerEventData(offer), route: ticket.route };
    desk.emit('offer.created', data, {
      ...context,
      task_id,
      project: ticket.facts.project,
      assignee: offer.agent,
    });
  }

  await desk.write(
    sql`
      insert into offers (workspace, round, runs_full_time, id, task_id, agent, channel, queue, previous_presence, expires_at, created_at, updated_at)
      select ${workspace}, ${rounds + 1}, ${expires_at === fullTime}, id, task_id, agent, channel, queue, previous_presence, expires_at, created_at, updated_at
      from json_populate_recordset(null::offers, ${json(rows)})`,
    sql`
      update agents set turns = turns || jsonb_build_object(${rotationOf(desk, channel)}::text, nextval('agent_turns'))
      where workspace = ${workspace} and id = any(${ids})`,
    markOffered(workspace, task_id),
  );
  await recountAgents(desk, ids, movedTo ? new Map(ids.map((id) => [id, movedTo])) : undefined);
  return offers;
}

/** The task's side: offers a task to the best agents who are free, if there are any. */
export async function offerTask(
  desk: Desk,
  ticket: Ticket,
  background: Background,
  context: EventContext = {},
): Promise<Offer[]> {
  if (background.rounds >= MAX_OFFER_ROUNDS) return [];
  const agents = await candidatesFor(desk, ticket, background, background.queue?.max_offers ?? 1);
  return agents.length > 0 ? makeOffers(desk, ticket, agents, background, context) : [];
}

/** The best waiting task that an agent can take. One that they cannot take does not hold up those behind it. */
export async function bestTicketFor(
  view: RoutingView,
  agent: Agent,
  search: { pulling?: boolean; where?: Sql } = {},
): Promise<Placed | undefined> {
  const { setup, now } = view;
  const channels = channelsWithRoom(agent, setup);
  if (channels.length === 0) return undefined;

  let circumstances: Circumstances = { setup, now, pulling: search.pulling };
  for await (const placed of ticketsFor(view, { agent, channels, where: search.where })) {
    if (placed.ticket.strategy === 'hierarchical' && !circumstances.reports_to) {
      circumstances = { ...circumstances, ...(await strategyInputs(view, 'hierarchical')) };
    }
    if (!obstacleFor(agent, placed.ticket, circumstances)) return placed;
  }
  return undefined;
}

/** Of many agents, those who have any task in their lines: after an import, most have none. */
async function withTasksInLine({ tx, workspace }: Desk, agents: Agent[]): Promise<Agent[]> {
  const linesOf = (agent: Agent) => [...agent.queues, ownLine(agent.id)];
  const rows = await tx.rows<{ line: string }>(sql`
    select line from unnest(${[...new Set(agents.flatMap(linesOf))]}::text[]) line
    where exists (select from tickets where workspace = ${workspace} and tickets.line = line.line and not is_offered)`);
  const busy = new Set(rows.map(({ line }) => line));
  return agents.filter((agent) => linesOf(agent).some((line) => busy.has(line)));
}

/** The agents' side: fills whatever room they have from the waiting tasks, in the transaction that gave them the room. */
export async function serveAgents(desk: Desk, changed: Agent[]): Promise<void> {
  const willing = changed.filter(takesOffers);
  const several = willing.length > 1;
  for (const { id } of several ? await withTasksInLine(desk, willing) : willing) {
    for (let agent = desk.agents.get(id); agent && takesOffers(agent); agent = desk.agents.get(id)) {
      const { ticket } = (await bestTicketFor(desk, agent)) ?? {};
      if (!ticket) break;
      // A waiting task fits nobody who was free before. So one agent who has just got room is its only candidate.
      const background = await backgroundOf(desk, ticket);
      desk.tell(ticket.task_id);
      const offers = await (several
        ? offerTask(desk, ticket, background)
        : makeOffers(desk, ticket, [agent], background, {}));
      if (offers.length === 0) break;
    }
  }
}

/** After offers ended on the agents' side: a task that has none left goes back in line, and on to the next agent. */
export async function requeue(desk: Desk, taskIds: string[], freed: Agent[]): Promise<void> {
  for (const id of taskIds) desk.tell(id);
  await desk.write(
    taskIds.length > 0 &&
      sql`
        update tickets set is_offered = false
        where workspace = ${desk.workspace} and task_id = any(${taskIds}) and not exists (
          select from offers where offers.workspace = tickets.workspace and offers.task_id = tickets.task_id
          and (status = 'pending' or round >= ${MAX_OFFER_ROUNDS}))`,
  );
  for (const id of taskIds) {
    const ticket = await findWaitingTicket(desk, id);
    if (ticket) await offerTask(desk, ticket, await backgroundOf(desk, ticket));
  }
  await serveAgents(desk, freed);
}
