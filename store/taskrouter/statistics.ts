import sql, { raw, type Sql } from 'sql-template-tag';
import type { Window } from '../../shared/taskrouter/forms.js';
import { type Happening, type Stay, Tally } from '../../shared/taskrouter/statistics.js';
import type { Queries } from '../database.js';
import { scan } from '../paging.js';
import { within } from './events.js';
import { ASSIGNMENT_STATUS, IS_IN_HAND, PRIORITY, QUEUE, sidOf } from './tasks.js';

/** What a statistic is about, by id. Each field that is set narrows it. */
export interface Scope {
  workspace: string;
  route?: string;
  /** The tasks in this queue, and its members. */
  queue?: string;
  /** Only its members, whatever tasks they had. */
  members_of?: string;
  agent?: string;
  channel?: string;
}

const equals = (column: Sql, value: string | undefined) =>
  value === undefined ? sql`true` : sql`${column} = ${value}`;

function agentsIn({ workspace, queue, members_of = queue, agent }: Scope, id: Sql): Sql {
  const isMember =
    members_of === undefined
      ? sql`true`
      : sql`${id} in (select agent from queue_members where workspace = ${workspace} and queue = ${members_of})`;
  return sql`${isMember} and ${equals(id, agent)}`;
}

interface Waiting {
  sid: string;
  age: number;
}

export async function taskCounts(db: Queries, { workspace, route, queue, channel }: Scope) {
  const longest = (since: Sql) => sql`(
    select json_build_object('sid', sid, 'age', floor(extract(epoch from now() - ${since}))) from live
    where status in ('pending', 'reserved') and ${since} is not null order by ${since} limit 1)`;
  const countsBy = (column: string) =>
    raw(
      `(select json_object_agg(${column}, count) from (select ${column}, count(*) from live group by 1) counted)`,
    );
  const row = await db.row<{
    by_status: Record<string, number> | null;
    by_priority: object | null;
    oldest: Waiting | null;
    longest_queued: Waiting | null;
  }>(
    sql`
      with live as (
        select ${sidOf('id')} as sid, ${ASSIGNMENT_STATUS} as status, ${raw(PRIORITY)} as priority, created_at,
          (task -> 'routing' ->> 'queue_entered_at')::timestamptz as entered_at
        from tasks where workspace = ${workspace} and ${IS_IN_HAND}
          and ${equals(sql`route`, route)} and ${equals(QUEUE, queue)} and ${equals(sql`channel`, channel)})
      select ${countsBy('status')} as by_status, ${countsBy('priority')} as by_priority,
        ${longest(sql`created_at`)} as oldest, ${longest(sql`entered_at`)} as longest_queued`,
    { prepare: false },
  );
  const tasks_by_status = { pending: 0, reserved: 0, assigned: 0, wrapping: 0, ...row?.by_status };
  return {
    total_tasks: Object.values(tasks_by_status).reduce((sum, count) => sum + count),
    tasks_by_status,
    tasks_by_priority: row?.by_priority ?? {},
    longest_task_waiting_age: row?.oldest?.age ?? 0,
    longest_task_waiting_sid: row?.oldest?.sid ?? null,
    ...(queue !== undefined && {
      longest_relative_task_age_in_queue: row?.longest_queued?.age ?? 0,
      longest_relative_task_sid_in_queue: row?.longest_queued?.sid ?? null,
    }),
  };
}

/** With a channel, only agents who have it switched on count. */
export async function agentCounts(db: Queries, scope: Scope): Promise<Map<string, number>> {
  const rows = await db.rows<{ presence: string; count: number }>(
    sql`
      select presence, count(*) from agents where workspace = ${scope.workspace} and ${agentsIn(scope, sql`id`)}
        and not (doc -> 'disabled_channels')::jsonb ? ${scope.channel ?? ''} group by presence`,
    { prepare: false },
  );
  return new Map(rows.map(({ presence, count }) => [presence, count]));
}

const ms = (time: Sql) => sql`extract(epoch from ${time}) * 1000`;

const IS_COUNTED = sql`
  events.type in ('task.created', 'task.deleted', 'route.entered', 'route.step_entered', 'route.timeout') or events.type like 'offer.%'
  or (events.type = 'task.state_changed' and to_state in ('in_review', 'cancelled', 'rejected'))`;

export async function tallyOf(
  db: Queries,
  scope: Scope,
  window: Window,
  thresholds: number[] = [],
): Promise<Tally> {
  const { workspace, route, queue, channel, agent, members_of } = scope;
  const itsQueue = sql`coalesce(data ->> 'queue', ${QUEUE})`;
  const listing = {
    item: sql`json_build_object(
      'type', events.type, 'to', to_state, 'at', ${ms(sql`at`)}, 'agent', data ->> 'agent', 'queue', ${itsQueue},
      'previous_queue', data ->> 'previous_queue', 'created_at', ${ms(sql`created_at`)},
      'queue_entered_at', ${ms(sql`(task -> 'routing' ->> 'queue_entered_at')::timestamptz`)})`,
    from: sql`events left join tasks on tasks.workspace = events.workspace and tasks.id = task_id`,
    where: [
      sql`events.workspace = ${workspace} and ${within(window)}`,
      IS_COUNTED,
      sql`${equals(sql`route`, route)} and ${equals(sql`channel`, channel)}`,
      queue !== undefined && sql`${queue} in (${itsQueue}, data ->> 'previous_queue')`,
      (agent ?? members_of) !== undefined &&
        agentsIn({ workspace, agent, members_of }, sql`data ->> 'agent'`),
    ],
    order: { name: 'tally', keys: ['at', 'events.seq'] },
  };
  const tally = new Tally(window, thresholds, queue);
  for await (const { item } of scan<Happening>(db, listing)) tally.add(item);
  return tally;
}

/** The stays that can overlap the window: those that ended since it began, and those that go on. */
export function staysOf(db: Queries, scope: Scope, { start }: Window): Promise<Stay[]> {
  return db.rows<Stay>(
    sql`
      select from_state as presence, (${ms(sql`(data ->> 'previous_since')::timestamptz`)})::float8 as "from", (${ms(sql`at`)})::float8 as until
      from events
      where workspace = ${scope.workspace} and at >= ${start} and type = 'agent.presence_changed' and ${agentsIn(scope, sql`data ->> 'agent'`)}
      union all
      select presence, ${ms(sql`(doc ->> 'presence_changed_at')::timestamptz`)}, ${ms(sql`now()`)} from agents
      where workspace = ${scope.workspace} and ${agentsIn(scope, sql`id`)}`,
    { prepare: false },
  );
}
