import sql from 'sql-template-tag';
import type { Readiness } from '../../shared/operations/readiness.js';
import type { Queries } from '../database.js';
import type { Notifications } from '../notifications.js';

const CHECK_TIMEOUT_MS = 2000;

/** A check fails by throwing, by giving false, or by taking too long. */
type Checks = Record<string, () => unknown>;

/** A probe must be answered even when a server has frozen. */
export function inTime<Result>(work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error('No answer came in time.')), CHECK_TIMEOUT_MS);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

async function run(checks: Checks): Promise<Record<string, boolean>> {
  const results = Object.entries(checks).map(async ([name, check]) => {
    const result = await inTime(Promise.resolve().then(check)).catch(() => false);
    return [name, result !== false] as const;
  });
  return Object.fromEntries(await Promise.all(results));
}

/** After a failover, the address may lead to a standby, which answers reads and refuses every commit. */
async function takesWrites(db: Queries): Promise<boolean> {
  return Boolean(await db.row(sql`select where current_setting('transaction_read_only') = 'off'`));
}

/** Whether a process can do its work: Postgres takes writes, and whatever else it needs answers. */
export async function checkReadiness(
  db: Queries,
  notifications: Notifications,
  others: { needed: Checks; wanted?: Checks },
): Promise<Readiness> {
  const [needed, wanted] = await Promise.all([
    run({ postgres: () => notifications.connected && takesWrites(db), ...others.needed }),
    run(others.wanted ?? {}),
  ]);
  const pass = (results: Record<string, boolean>) => Object.values(results).every(Boolean);
  const status = !pass(needed) ? 'unavailable' : pass(wanted) ? 'ok' : 'degraded';
  return { status, checks: { ...needed, ...wanted } };
}
