import sql, { type Sql } from 'sql-template-tag';
import type { NewEvent } from '../../shared/events/event.js';
import { json } from '../database.js';

/** An event with what readers may filter it on. */
export type LabelledEvent = NewEvent & { project?: string | null; assignee?: string | null };

/** The statement that appends events, in order. A trigger puts each in the outbox. */
export function appendEvents(workspace: string, events: LabelledEvent[]): Sql | undefined {
  if (events.length === 0) return undefined;
  return sql`
    insert into events (workspace, type, task_id, version, at, actor, from_state, to_state, note, data, project, assignee)
    select ${workspace}, * from json_to_recordset(${json(events)}) as given (
      type text, task_id text, version integer, at timestamptz, actor text,
      "from" text, "to" text, note text, data json, project text, assignee text)`;
}
