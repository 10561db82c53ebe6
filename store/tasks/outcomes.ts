import sql, { type Sql } from 'sql-template-tag';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import { json, type Queries } from '../database.js';

export const OUTCOME_CHANNEL = 'outcomes';

/** The first writer wins: a second one breaks the primary key, and its transaction runs again. */
export function recordOutcome({ workspace, id }: TaskAddress, requestId: string, outcome: Outcome): Sql {
  return sql`
    insert into outcomes (workspace, task_id, request_id, outcome)
    values (${workspace}, ${id}, ${requestId}, ${json(outcome)})`;
}

export async function findOutcome(
  db: Queries,
  { workspace, id }: TaskAddress,
  requestId: string,
): Promise<Outcome | null> {
  const row = await db.row<{ outcome: Outcome }>(sql`
    select outcome from outcomes where workspace = ${workspace} and task_id = ${id} and request_id = ${requestId}`);
  return row?.outcome ?? null;
}

/** The payload of the notification that the database sends when an outcome is recorded. */
export function outcomeNotice({ workspace, id }: TaskAddress, requestId: string): string {
  return `${workspace} ${id} ${requestId}`;
}
