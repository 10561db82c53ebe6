import sql, { type Sql } from 'sql-template-tag';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import { answerToRepeat, type FirstAnswer, type Request, signatureOf } from '../../shared/tasks/repeats.js';
import { json, type Queries } from '../database.js';

export const OUTCOME_CHANNEL = 'outcomes';

/** The first writer wins: a second one breaks the primary key, and its transaction runs again. */
export function recordOutcome({ workspace, id }: TaskAddress, request: Request, outcome: Outcome): Sql {
  return sql`
    insert into outcomes (workspace, task_id, request_id, signature, outcome)
    values (${workspace}, ${id}, ${request.request_id}, ${signatureOf(request)}, ${json(outcome)})`;
}

export function findFirstAnswer(db: Queries, { workspace, id }: TaskAddress, requestId: string) {
  return db.row<FirstAnswer>(sql`
    select signature, outcome from outcomes
    where workspace = ${workspace} and task_id = ${id} and request_id = ${requestId}`);
}

export async function findOutcome(
  db: Queries,
  address: TaskAddress,
  request: Request,
): Promise<Outcome | null> {
  const first = await findFirstAnswer(db, address, request.request_id);
  return first ? answerToRepeat(request, first) : null;
}

/** How a notification on `OUTCOME_CHANNEL` names a request. */
export function requestKey({ workspace, id }: TaskAddress, requestId: string): string {
  return `${workspace} ${id} ${requestId}`;
}

/** The answer is left unparsed, as every API hears every notice. It is empty where it was too long. */
export function splitNotice(notice: string): { key: string; answer: string } {
  const end = notice.lastIndexOf('\n');
  return { key: notice.slice(0, end), answer: notice.slice(end + 1) };
}
