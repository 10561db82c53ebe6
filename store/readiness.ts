import sql from 'sql-template-tag';
import type { Queries } from './database.js';
import type { Notifications } from './notifications.js';

const CHECK_TIMEOUT_MS = 2000;

export interface Readiness {
  status: 'ok' | 'unavailable';
  checks: Record<string, boolean>;
}

/** A check fails by throwing, by giving false, or by taking too long. */
type Check = () => unknown;

function passes(check: Check): Promise<boolean> {
  return new Promise((resolve) => {
    setTimeout(resolve, CHECK_TIMEOUT_MS, false).unref();
    Promise.resolve()
      .then(check)
      .then(
        (result) => resolve(result !== false),
        () => resolve(false),
      );
  });
}

/** Whether a process can do its work: Postgres answers, and so does whatever else it needs. */
export async function checkReadiness(
  db: Queries,
  notifications: Notifications,
  others: Record<string, Check>,
): Promise<Readiness> {
  const all = { postgres: () => notifications.connected && db.rows(sql`select 1`), ...others };
  const results = await Promise.all(
    Object.entries(all).map(async ([name, check]) => [name, await passes(check)] as const),
  );
  return {
    status: results.every(([, passed]) => passed) ? 'ok' : 'unavailable',
    checks: Object.fromEntries(results),
  };
}
