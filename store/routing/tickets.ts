import sql, { empty, type Sql } from 'sql-template-tag';
import type { Agent } from '../../shared/routing/agents.js';
import { inLineSince, type Routing } from '../../shared/routing/state.js';
import type { Ticket } from '../../shared/routing/ticket.js';
import type { Task } from '../../shared/tasks/task.js';
import { json } from '../database.js';
import type { RoutingView } from './desk.js';

/** A queue's id has no colon, so an agent's own line is never taken for one. */
export const ownLine = (agent: string) => `agent:${agent}`;

export function saveTicket(task: Task, routing: Routing, ticket: Ticket): Sql {
  const { workspace, id, channel, route } = task;
  const line = routing.queue ?? ownLine(task.routing_target?.agent ?? '');
  const validUntil = routing.outdated
    ? '-infinity'
    : ([routing.step_deadline, task.expires_at].filter(Boolean).sort()[0] ?? 'infinity');
  return sql`
    insert into tickets (
      workspace, task_id, line, channel, priority, in_line_since_ms, is_offered, entered_at, valid_until, route, route_version, ticket, is_lifo)
    values (
      ${workspace}, ${id}, ${line}, ${channel}, ${routing.priority}, ${Date.parse(inLineSince(task))}, ${routing.state === 'offered'},
      ${routing.queue_entered_at}, ${validUntil}, ${route}, ${routing.route_version}, ${json(ticket)},
      exists (select from queues where workspace = ${workspace} and id = ${line} and doc ->> 'task_order' = 'lifo'))
    on conflict (workspace, task_id) do update set
      (line, channel, priority, in_line_since_ms, is_offered, entered_at, valid_until, route, route_version, ticket, is_lifo) = (
        excluded.line, excluded.channel, excluded.priority, excluded.in_line_since_ms, excluded.is_offered, excluded.entered_at,
        excluded.valid_until, excluded.route, excluded.route_version, excluded.ticket, excluded.is_lifo)`;
}

export function removeTicket(workspace: string, taskId: string): Sql {
  return sql`delete from tickets where workspace = ${workspace} and task_id = ${taskId}`;
}

/** A ticket that is marked as offered is out of line. */
export function markOffered(workspace: string, taskId: string): Sql {
  return sql`update tickets set is_offered = true where workspace = ${workspace} and task_id = ${taskId}`;
}

export interface Placed {
  ticket: Ticket;
  is_lifo: boolean;
  rank_1: number;
  rank_2: number;
  seq: number;
}

export interface LineSearch {
  agent: Agent;
  channels: string[];
  /** A further condition on a row of `tickets`. */
  where?: Sql;
}

// The first ticket nearly always fits, and each line is read up to the size of the page.
const PAGE_SIZES = [1, 32, 512];

/** The tickets in an agent's lines, best first, leaving out those that the agent has just rejected. */
export async function* ticketsFor(
  { tx, workspace, setup, now }: RoutingView,
  { agent, channels, where }: LineSearch,
): AsyncGenerator<Placed> {
  const at = new Date(now).toISOString();
  const lifoFirst = setup.settings.prioritize_queue_order === 'lifo';
  // A line is all of one kind, so that the kind can go first in the order without the index knowing of it.
  const kind = sql`(is_lifo <> ${lifoFirst})::int`;
  let last: (Placed & { kind: number }) | undefined;

  for (let page = 0; ; page++) {
    const limit = PAGE_SIZES[page] ?? 2048;
    const rows: (Placed & { kind: number })[] = await tx.rows(sql`
      with lines as (
        select line, channel, ${kind} as kind
        from unnest(${[...agent.queues, ownLine(agent.id)]}::text[]) line, unnest(${channels}::text[]) channel,
          lateral (
            select is_lifo from tickets any_one
            where workspace = ${workspace} and any_one.line = line.line and any_one.channel = channel.channel and not is_offered
            order by rank_1, rank_2, seq limit 1) first_ticket)
      select ticket, is_lifo, kind, rank_1, rank_2, seq from lines, lateral (
        select * from tickets
        where workspace = ${workspace} and tickets.line = lines.line and tickets.channel = lines.channel and not is_offered
          ${last ? sql`and kind >= ${last.kind} and (rank_1, rank_2, seq) > (case when kind > ${last.kind} then ${-(2 ** 52)} else ${last.rank_1}::bigint end, ${last.rank_2}, ${last.seq})` : empty}
          and valid_until > ${at} and ${where ?? sql`true`}
          and task_id not in (select task_id from offers where workspace = ${workspace} and agent = ${agent.id} and paused_until > ${at})
        order by rank_1, rank_2, seq limit ${limit}) waiting
      order by kind, rank_1, rank_2, seq limit ${limit}`);
    yield* rows;
    if (rows.length < limit) return;
    last = rows.at(-1);
  }
}

/** The task's ticket, if it is in line and may still be offered. */
export async function findWaitingTicket(
  { tx, workspace, now }: RoutingView,
  taskId: string,
): Promise<Ticket | undefined> {
  const row = await tx.row<{ ticket: Ticket }>(sql`
    select ticket from tickets
    where workspace = ${workspace} and task_id = ${taskId} and not is_offered and valid_until > ${new Date(now).toISOString()}`);
  return row?.ticket;
}
