import sql, { type Sql } from 'sql-template-tag';
import { sameJson } from '../../shared/json.js';
import {
  type Agent,
  channelsWithRoom,
  hasWork,
  inPresence,
  newAgentSchema,
  takesOffers,
} from '../../shared/routing/agents.js';
import { membershipIn, type Queue } from '../../shared/routing/queues.js';
import { json } from '../database.js';
import { allThings } from './catalogue.js';
import type { Desk } from './desk.js';

export interface AgentChange {
  before?: Agent;
  after: Agent;
}

const PROFILE_FIELDS = Object.keys(newAgentSchema.shape).filter(
  (field) => field !== 'presence',
) as (keyof Agent)[];

export function changedFields({ before, after }: AgentChange): (keyof Agent)[] {
  return PROFILE_FIELDS.filter((field) => !sameJson(before?.[field], after[field]));
}

/** A row of `agents`: its slots in use, counted afresh, so that no counter can drift. A task counts once. */
const LOAD = sql`(
  select coalesce(json_object_agg(channel, json_build_object('used', used, 'accepted', accepted)), '{}') from (
    select channel, count(*) as used, count(*) filter (where accepted) as accepted from (
      select channel, bool_and(accepted) as accepted from (
        select channel, id as task_id, true as accepted from tasks
        where tasks.workspace = agents.workspace and assigned_to = agents.id and status in ('assigned', 'in_progress')
        union all
        select channel, task_id, false from offers
        where offers.workspace = agents.workspace and agent = agents.id and status in ('pending', 'wrapping')
      ) holders group by channel, task_id
    ) slots group by channel
  ) loads)`;

/** The queues whose membership these changes can affect. */
function queuesToCheck(desk: Desk, changes: AgentChange[]): Promise<Queue[]> | Queue[] {
  if (changes.some((change) => changedFields(change).length > 0))
    return allThings(desk.tx, desk.workspace, 'queue');
  const moved = changes.some(({ before, after }) => before?.presence !== after.presence);
  return moved ? allThings(desk.tx, desk.workspace, 'queue', sql`reads_presence`) : [];
}

/** Emits what the change was. Only a change that has an event is a new version: load and membership are not. */
function announced(desk: Desk, change: AgentChange): Agent {
  const { before, after } = change;
  const data = { agent: after.id, sid: after.sid, name: after.name };
  const context = { assignee: after.id };
  const changed = changedFields(change);
  const valuesIn = (agent: Agent) => Object.fromEntries(changed.map((field) => [field, agent[field]]));

  if (!before) desk.emit('agent.created', data, { ...context, to: after.presence });
  else if (changed.length > 0)
    desk.emit('agent.updated', { ...data, changes: valuesIn(after), previous: valuesIn(before) }, context);
  if (before && before.presence !== after.presence) {
    const previous_since = before.presence_changed_at;
    desk.emit(
      'agent.presence_changed',
      { ...data, available: after.available, previous_since },
      { ...context, from: before.presence, to: after.presence },
    );
  }
  const isNews = changed.length > 0 || before?.presence !== after.presence;
  return isNews
    ? { ...after, version: after.version + 1, updated_at: desk.at }
    : { ...after, updated_at: before.updated_at };
}

function memberStatements(workspace: string, changes: AgentChange[]): (Sql | false)[] {
  const missingFrom = (agent: Agent | undefined, other: Agent | undefined) => {
    const others = new Set(other?.queues);
    return agent?.queues.flatMap((queue) => (others.has(queue) ? [] : { queue, agent: agent.id })) ?? [];
  };
  const joined = changes.flatMap(({ before, after }) => missingFrom(after, before));
  const left = changes.flatMap(({ before, after }) => missingFrom(before, after));
  const pairs = (list: object[]) => sql`json_to_recordset(${json(list)}) as given (queue text, agent text)`;
  return [
    joined.length > 0 && sql`insert into queue_members select ${workspace}, * from ${pairs(joined)}`,
    left.length > 0 &&
      sql`
        delete from queue_members kept using ${pairs(left)}
        where kept.workspace = ${workspace} and kept.queue = given.queue and kept.agent = given.agent`,
  ];
}

/** An agent who has never had an offer goes before all who have, oldest first. */
const NEVER_OFFERED = -(2 ** 52);

export function rotationOf({ setup }: Desk, channel: string): string {
  return setup.channels.find(({ id }) => id === channel)?.own_rotation ? channel : '*';
}

function freeStatements(desk: Desk, agents: Agent[]): Sql[] {
  const { workspace, setup } = desk;
  const free = agents.filter(takesOffers).flatMap((agent) =>
    channelsWithRoom(agent, setup).map((channel) => ({
      agent: agent.id,
      channel,
      rotation: rotationOf(desk, channel),
    })),
  );
  const given = sql`json_to_recordset(${json(free)}) as given (agent text, channel text, rotation text)`;
  return [
    sql`
      delete from free_agents where workspace = ${workspace} and agent = any(${agents.map(({ id }) => id)})
      and (agent, channel) not in (select agent, channel from ${given})`,
    sql`
      insert into free_agents (workspace, channel, agent, turn)
      select ${workspace}, channel, agent, (
        select coalesce((turns ->> rotation)::bigint, seq + ${NEVER_OFFERED}) from agents where workspace = ${workspace} and id = agent)
      from ${given}
      on conflict (workspace, agent, channel) do update set turn = excluded.turn where free_agents.turn <> excluded.turn`,
  ];
}

/** Starts or stops the wait for a heartbeat, where the change calls for it. */
function heartbeatStatement({ workspace, setup }: Desk, changes: AgentChange[]): Sql | false {
  const timeoutOf = (agent?: Agent) =>
    agent?.presence === setup.settings.offline_presence ? null : (agent?.heartbeat_timeout_seconds ?? null);
  const reset = changes.flatMap(({ before, after }) =>
    timeoutOf(before) === timeoutOf(after) ? [] : { id: after.id, seconds: timeoutOf(after) },
  );
  return (
    reset.length > 0 &&
    sql`
      update agents set heartbeat_due_at = now() + seconds * interval '1 second'
      from json_to_recordset(${json(reset)}) as given (id text, seconds float8)
      where workspace = ${workspace} and agents.id = given.id`
  );
}

/** An agent who asked to leave after their work does so once they have none. */
function afterWork({ setup, at }: Desk, agent: Agent): Agent {
  if (agent.presence_after_work === null || hasWork(agent)) return agent;
  return inPresence({ ...agent, presence_after_work: null }, agent.presence_after_work, setup, at);
}

/** The one way that agents are written: with their events, their queues and whether they are free. It makes no offers. */
export async function writeAgents(desk: Desk, given: AgentChange[]): Promise<Agent[]> {
  if (given.length === 0) return [];
  const { workspace } = desk;
  const settled = given.map(({ before, after }) => ({ before, after: afterWork(desk, after) }));
  const withMembership = membershipIn(await queuesToCheck(desk, settled), desk.setup);
  const changes = settled.map(({ before, after }) => ({
    before,
    after: announced(desk, { before, after: withMembership(after) }),
  }));
  const agents = changes.map(({ after }) => after);
  const rows = agents.map((doc) => ({
    id: doc.id,
    sid: doc.sid,
    name: doc.name,
    presence: doc.presence,
    reports_to: doc.reports_to,
    doc,
  }));

  const rowStatements = [
    sql`
      insert into agents (workspace, id, sid, name, presence, reports_to, doc)
      select ${workspace}, * from json_to_recordset(${json(rows)})
        as given (id text, sid text, name text, presence text, reports_to text, doc json)
      on conflict (workspace, id) do update
      set name = excluded.name, presence = excluded.presence, reports_to = excluded.reports_to, doc = excluded.doc`,
    ...memberStatements(workspace, changes),
  ];
  // A new agent's turn comes from their row, so that must be there first.
  const isAnyNew = changes.some(({ before }) => !before);
  if (isAnyNew) await desk.write(...rowStatements);
  await desk.write(...(isAnyNew ? [] : rowStatements), ...freeStatements(desk, agents));
  await desk.write(heartbeatStatement(desk, changes));
  for (const agent of agents) desk.agents.set(agent.id, agent);
  return agents;
}

/**
 * Counts these agents' slots again, and writes them. Ids that are not registered are passed over.
 *
 * @param presences Where to move some of them in the same step.
 */
export async function recountAgents(
  desk: Desk,
  ids: Iterable<string>,
  presences?: ReadonlyMap<string, string>,
): Promise<Agent[]> {
  const wanted = [...new Set(ids)];
  if (wanted.length === 0) return [];
  const rows = await desk.tx.rows<{ doc: Agent; load: Agent['load'] }>(sql`
    select doc, ${LOAD} as load from agents where workspace = ${desk.workspace} and id = any(${wanted}) order by seq`);
  const changes = rows.map(({ doc, load }) => {
    const presence = presences?.get(doc.id);
    const exists = presence !== undefined && desk.setup.presences.some(({ id }) => id === presence);
    return {
      before: doc,
      after: inPresence({ ...doc, load }, exists ? presence : doc.presence, desk.setup, desk.at),
    };
  });
  return writeAgents(desk, changes);
}

/** Writes every agent anew, after a change to the workspace that may alter who is free or a member. */
export async function rewriteAllAgents(
  desk: Desk,
  change: (agent: Agent) => Agent = (agent) => agent,
): Promise<Agent[]> {
  const agents = await allThings(desk.tx, desk.workspace, 'agent');
  return writeAgents(
    desk,
    agents.map((before) => ({ before, after: change(before) })),
  );
}
