import sql from 'sql-template-tag';
import type { Queries } from '../database.js';

/** The `application_name` of the one connection on which each worker listens. */
export const WORKER_CONNECTION = 'baton worker';

/** Temporal lists a worker for minutes after it has died. Its connection to Postgres ends with it. */
export async function countWorkers(db: Queries): Promise<number> {
  const row = await db.row<{ count: number }>(sql`
    select count(*) from pg_stat_activity where datname = current_database() and application_name = ${WORKER_CONNECTION}`);
  return row?.count ?? 0;
}
