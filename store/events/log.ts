import sql, { join, type Sql } from 'sql-template-tag';
import { CEREMONY_FAMILY } from '../../shared/agile/event-types.js';
import type { LogBatch, LogEntry, LogFilter } from '../../shared/events/log.js';
import { KB } from '../../shared/input/fields.js';
import type { Queries } from '../database.js';
import { EVENT } from './read.js';

export const OUTBOX_CHANNEL = 'event_outbox';
export const LOG_CHANNEL = 'event_log';

const PUBLISHED_AT_ONCE = 1000;

export const HEAD = sql`(select coalesce(max(position), 0) from event_log)`;

/** Moves a batch of committed events from the outbox to the log. Returns whether more may be waiting. */
export async function publishEvents(db: Queries): Promise<boolean> {
  const row = await db.row<{ count: number }>(sql`select publish_events(${PUBLISHED_AT_ONCE}) as count`);
  return row?.count === PUBLISHED_AT_ONCE;
}

/** Publishes what was committed before this call, so that a caller finds its own writes in the log. */
export async function publishCommitted(db: Queries): Promise<void> {
  const row = await db.row<{ waiting: number }>(sql`select count(*) as waiting from event_outbox`);
  for (let left = row?.waiting ?? 0; left > 0; left -= PUBLISHED_AT_ONCE) {
    if (!(await publishEvents(db))) return;
  }
}

/** The position of the last event in the log. */
export async function readHead(db: Queries): Promise<number> {
  return (await db.row<{ head: number }>(sql`select ${HEAD} as head`))?.head ?? 0;
}

function conditions({ workspace, types, task_id, project, assignee }: LogFilter): Sql {
  const given = [
    sql`true`,
    workspace && sql`workspace = ${workspace}`,
    types &&
      sql`(type in (${join([...types, null])}) or (${types.includes(CEREMONY_FAMILY)} and type like 'ceremony.%'))`,
    task_id && sql`task_id = ${task_id}`,
    project && sql`project = ${project}`,
    assignee && sql`(assignee = ${assignee} or previous_assignee = ${assignee})`,
  ];
  return join(
    given.filter((condition) => typeof condition === 'object'),
    ' and ',
  );
}

/** The position after which the log has `count` more events that pass the filter. */
export async function positionBeforeLast(db: Queries, filter: LogFilter, count: number): Promise<number> {
  const row = await db.row<{ position: number }>(
    sql`select position from event_log where ${conditions(filter)} order by position desc offset ${count} limit 1`,
    { prepare: false },
  );
  return row?.position ?? 0;
}

export interface BatchLimits {
  /** @default 1000 */
  limit?: number;
  /** The first entry is read whatever its size. @default 512 KB, which fits in a Kafka request */
  maxBytes?: number;
}

export async function readLog(
  db: Queries,
  after: number,
  filter: LogFilter,
  { limit = 1000, maxBytes = 512 * KB }: BatchLimits = {},
): Promise<LogBatch> {
  // One statement, so that the head is the one that the entries were read under.
  const row = await db.row<{ head: number; found: number; entries: LogEntry[] | null }>(
    sql`
      with next as (
        select *, sum(size) over (order by position) as bytes
        from (
          select * from event_log where position > ${after} and ${conditions(filter)} order by position limit ${limit}
        ) passing
      )
      select ${HEAD} as head, (select count(*) from next) as found, json_agg(json_build_object(
        'position', position, 'size', size, 'project', project, 'assignee', assignee,
        'previous_assignee', previous_assignee, 'event', (select ${EVENT} from events where seq = event_seq)
      ) order by position) as entries
      from next where bytes <= ${maxBytes} or bytes = size`,
    { prepare: false },
  );
  const { head = 0, found = 0 } = row ?? {};
  const entries = row?.entries ?? [];
  const last = found === limit || found > entries.length ? entries.at(-1) : undefined;
  return { entries, position: last?.position ?? Math.max(head, after), more: last !== undefined };
}
