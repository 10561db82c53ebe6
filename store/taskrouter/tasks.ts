import sql, { raw, type Sql } from 'sql-template-tag';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Agent } from '../../shared/routing/agents.js';
import type { Offer } from '../../shared/routing/offers.js';
import type { TaskFacts } from '../../shared/taskrouter/facts.js';
import { OPEN_STATUSES } from '../../shared/tasks/lifecycle.js';
import type { Queries } from '../database.js';
import { scan } from '../paging.js';
import { OFFER } from '../routing/offer-rows.js';

export const sidOf = (taskId: string) =>
  raw(`case when ${taskId} ~ '^WT[0-9a-f]{32}$' then ${taskId} else 'WT' || md5(${taskId}) end`);

const ITS_OFFERS = sql`offers where offers.workspace = tasks.workspace and offers.task_id = tasks.id`;

/** For a row of `tasks`. Offers are read from their own table, which is ahead of the task's copy. */
export const ASSIGNMENT_STATUS = sql`case
  when tasks.status in ('cancelled', 'rejected') then 'canceled'
  when tasks.status in ('in_review', 'completed') then 'completed'
  when tasks.status = 'created' then case when exists (select from ${ITS_OFFERS} and offers.status = 'pending') then 'reserved' else 'pending' end
  when exists (select from ${ITS_OFFERS} and offers.status = 'wrapping') then 'wrapping'
  else 'assigned' end`;

export const PRIORITY = `coalesce((task -> 'routing' ->> 'priority')::bigint, base_priority)`;
export const QUEUE = sql`task -> 'routing' ->> 'queue'`;

/** For a row of `tasks`, or anything with the same columns. */
export const TASK_FACTS = sql`json_build_object(
  'task', tasks.task, 'sid', ${sidOf('tasks.id')}, 'status', ${ASSIGNMENT_STATUS},
  'wrap_up_reason', (select reason from ${ITS_OFFERS} and offers.status = 'wrapping' limit 1),
  'queue', (select doc from queues where queues.workspace = tasks.workspace and queues.id = ${QUEUE}),
  'route', (
    select json_build_object('sid', sid, 'name', name) from routes
    where routes.workspace = tasks.workspace and routes.id = task ->> 'route'),
  'target_agent_sid', (
    select sid from agents where agents.workspace = tasks.workspace and agents.id = task -> 'routing_target' ->> 'agent'))`;

/** @param sid A task's SID, or its own id. */
export async function readTaskFacts(db: Queries, workspace: string, sid: string): Promise<TaskFacts> {
  const among = (condition: Sql) =>
    sql`(select ${TASK_FACTS} from tasks where workspace = ${workspace} and ${condition})`;
  const row = await db.row<{ facts: TaskFacts | null }>(sql`
    select coalesce(${among(sql`id = ${sid}`)}, ${among(sql`md5(id) = ${sid.replace(/^WT/, '')}`)}) as facts`);
  if (!row?.facts) throw new Refusal('not_found', `There is no task ${quote(sid)} in this workspace.`);
  return row.facts;
}

const LATELY = sql`now() - interval '5 minutes'`;
const IN_HAND = OPEN_STATUSES.filter((status) => status !== 'in_review');

/** A task leaves TaskRouter's lists five minutes after it was completed or canceled. */
export const IS_LISTED = sql`(status = any(${IN_HAND}) or closed_at > ${LATELY} or (status = 'in_review' and updated_at > ${LATELY}))`;
export const IS_IN_HAND = sql`status = any(${IN_HAND})`;

const SORT_KEYS = {
  DateCreated: 'extract(epoch from created_at)',
  VirtualStartTime: 'extract(epoch from in_line_since)',
  Priority: PRIORITY,
};

export function scanTasks(
  db: Queries,
  workspace: string,
  where: (Sql | false | undefined)[],
  ordering: { key: keyof typeof SORT_KEYS; descending: boolean }[],
  cursor?: string,
) {
  const keys = [...ordering.map(({ key, descending }) => `${descending ? '-' : ''}${SORT_KEYS[key]}`), 'seq'];
  const order = {
    name: ordering.map(({ key, descending }) => `${key}${descending ? '-' : '+'}`).join(),
    keys,
  };
  return scan<TaskFacts>(
    db,
    {
      item: TASK_FACTS,
      from: sql`tasks`,
      where: [sql`workspace = ${workspace}`, IS_LISTED, ...where],
      order,
    },
    cursor,
  );
}

export interface ReservationFacts {
  offer: Offer;
  task_sid: string;
  worker: Pick<Agent, 'sid' | 'name'> | null;
}

export function scanReservations(
  db: Queries,
  workspace: string,
  where: (Sql | false | undefined)[],
  cursor?: string,
) {
  const item = sql`json_build_object('offer', ${OFFER}, 'task_sid', ${sidOf('task_id')}, 'worker', (
    select json_build_object('sid', sid, 'name', name) from agents where agents.workspace = offers.workspace and agents.id = agent))`;
  const order = { name: 'offers', keys: ['seq'] };
  return scan<ReservationFacts>(
    db,
    { item, from: sql`offers`, where: [sql`workspace = ${workspace}`, ...where], order },
    cursor,
  );
}
