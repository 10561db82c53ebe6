import sql, { raw, type Sql } from 'sql-template-tag';
import type { EventFacts } from '../../shared/taskrouter/events.js';
import type { Window } from '../../shared/taskrouter/forms.js';
import type { Queries } from '../database.js';
import { EVENT } from '../events/read.js';
import { scan } from '../paging.js';
import { sidOf, TASK_FACTS } from './tasks.js';

/**
 * For a row of `events`: its task as it was then. Attributes change only by a command, whose stored answer
 * holds them. The row itself serves if nothing has happened since, or no command has come yet.
 */
const TASK_THEN = sql`coalesce(
  (select task from tasks where tasks.workspace = events.workspace and tasks.id = events.task_id and tasks.version = events.version),
  (select outcome -> 'task' from outcomes
    where outcomes.workspace = events.workspace and outcomes.task_id = events.task_id and (outcome ->> 'ok')::boolean
      and coalesce((outcome -> 'task' ->> 'version')::integer <= events.version, (outcome -> 'task' ->> 'updated_at')::timestamptz <= events.at)
    order by (outcome -> 'task' ->> 'version')::integer desc limit 1),
  (select task from tasks where tasks.workspace = events.workspace and tasks.id = events.task_id))`;

const referredTo = (table: string, key: string) =>
  raw(
    `(select doc from ${table} where ${table}.workspace = events.workspace and ${table}.id = events.data ->> '${key}')`,
  );

const EVENT_FACTS = sql`json_build_object(
  'seq', events.seq, 'event', ${EVENT}, 'task_sid', ${sidOf('events.task_id')},
  'task', (
    select ${TASK_FACTS} from (
      select events.workspace, events.task_id as id, task ->> 'status' as status, task from (select ${TASK_THEN} as task offset 0) past
      where events.task_id is not null and task is not null) tasks),
  'agent', ${referredTo('agents', 'agent')},
  'queue', ${referredTo('queues', 'queue')},
  'previous_queue', ${referredTo('queues', 'previous_queue')})`;

export async function findEventFacts(
  db: Queries,
  workspace: string,
  seq: number,
): Promise<EventFacts | undefined> {
  const row = await db.row<{ facts: EventFacts }>(
    sql`select ${EVENT_FACTS} as facts from events where seq = ${seq} and workspace = ${workspace}`,
  );
  return row?.facts;
}

export const within = ({ start, end }: Window) => sql`events.at between ${start} and ${end}`;

/** Newest first. */
export function scanEvents(
  db: Queries,
  workspace: string,
  window: Window,
  where: (Sql | false | undefined)[],
  cursor?: string,
) {
  const order = { name: 'events', keys: ['at', 'seq'], descending: true };
  return scan<EventFacts>(
    db,
    {
      item: EVENT_FACTS,
      from: sql`events`,
      where: [sql`workspace = ${workspace}`, within(window), ...where],
      order,
    },
    cursor,
  );
}
