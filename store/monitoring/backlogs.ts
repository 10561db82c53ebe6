import sql, { raw } from 'sql-template-tag';
import type { Queries } from '../database.js';
import { HEAD } from '../events/log.js';

export interface Backlog {
  depth: number;
  /** 0 where nothing waits. */
  oldest_seconds: number;
}

const secondsSince = (time: string) => raw(`greatest(extract(epoch from now() - ${time}), 0)::float8`);

export function queueBacklogs(db: Queries): Promise<(Backlog & { workspace: string; queue: string })[]> {
  return db.rows(sql`
    select queues.workspace, queues.id as queue, count(task_id) as depth, ${secondsSince('min(entered_at)')} as oldest_seconds
    from queues left join tickets on tickets.workspace = queues.workspace and line = queues.id
    group by queues.workspace, queues.id`);
}

/** One row for each way out of Baton. A follower of the log, such as a Kafka topic, goes by its cursor's name. */
export function outboxBacklogs(db: Queries): Promise<(Backlog & { outbox: string })[]> {
  return db.rows(sql`
    with of_events (outbox, depth, oldest_event) as (
      select 'events', count(*), min(event_seq) from event_outbox
      union all
      select 'webhooks', count(*), min(event_seq) from webhook_deliveries where status = 'pending'
      union all
      select 'taskrouter_callbacks', count(*), min(event_seq) from taskrouter_callbacks
      union all
      select name, ${HEAD} - position,
        (select event_seq from event_log where position > followed.position order by position limit 1)
      from event_cursors followed)
    select outbox, depth, ${secondsSince('at')} as oldest_seconds from of_events left join events on seq = oldest_event
    union all
    select 'signals', count(*), ${secondsSince('min(queued_at)')} from signal_outbox`);
}
