import sql from 'sql-template-tag';
import type { BatonEvent } from '../../shared/events/event.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Queries } from '../database.js';
import { isoTime, type Listing, readPage, scan } from '../paging.js';

/** A row of `events` as the API shows it. */
export const EVENT = sql`json_build_object(
  'id', events.id, 'type', events.type, 'workspace', events.workspace, 'task_id', events.task_id,
  'version', events.version, 'at', ${isoTime('events.at')}, 'actor', events.actor,
  'from', events.from_state, 'to', events.to_state, 'note', events.note, 'data', events.data)`;

function historyOf({ workspace, id }: TaskAddress): Listing {
  const where = [sql`workspace = ${workspace} and task_id = ${id}`];
  return { item: EVENT, from: sql`events`, where, order: { name: 'history', keys: ['seq'] } };
}

export function readHistory(db: Queries, address: TaskAddress, query: PageQuery): Promise<Page<BatonEvent>> {
  return readPage(db, historyOf(address), query);
}

export async function* wholeHistory(db: Queries, address: TaskAddress): AsyncGenerator<BatonEvent> {
  for await (const { item } of scan<BatonEvent>(db, historyOf(address))) yield item;
}

/** The tasks that the newest events are about. */
export function lastChangedTasks(db: Queries, events: number): Promise<TaskAddress[]> {
  return db.rows(sql`
    select distinct workspace, task_id as id
    from (select workspace, task_id from events order by seq desc limit ${events}) newest where task_id is not null`);
}
