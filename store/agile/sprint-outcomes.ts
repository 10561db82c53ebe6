import sql, { type Sql } from 'sql-template-tag';
import type { SprintAddress } from '../../shared/agile/address.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import type { Problem } from '../../shared/problems.js';
import { json, type Queries } from '../database.js';

/** Its payload is the workspace and the sprint's id, with a space between. */
export const SPRINT_OUTCOME_CHANNEL = 'sprint_outcomes';

export type SprintOutcome = { ok: true; sprint: Sprint } | { ok: false; problem: Problem };

export async function findSprintOutcome(
  db: Queries,
  { workspace, id }: SprintAddress,
  requestId: string,
): Promise<SprintOutcome | undefined> {
  const row = await db.row<{ outcome: SprintOutcome }>(
    sql`select outcome from sprint_outcomes where workspace = ${workspace} and sprint_id = ${id} and request_id = ${requestId}`,
  );
  return row?.outcome;
}

export function recordSprintOutcome(
  { workspace, id }: SprintAddress,
  requestId: string,
  outcome: SprintOutcome,
): Sql {
  return sql`insert into sprint_outcomes values (${workspace}, ${id}, ${requestId}, ${json(outcome)})`;
}
