import { plural } from '../../../shared/input/wording.js';
import { withConnection } from '../../../store/connection.js';
import { assertKnownSchema, schemaVersions } from '../../../store/migrate.js';
import {
  carriesNotifications,
  readServerFacts,
  type ServerFacts,
} from '../../../store/operations/diagnosis.js';
import { type Checkup, ok, problem, TIMEOUT_MS, type Verdict, warning } from './finding.js';

const TESTED_VERSION = 18;
const MAX_CLOCK_SKEW_MS = 2000;

function judge(facts: ServerFacts | undefined): Verdict {
  if (!facts) return problem('It gives no answer');
  const { major_version, not_durable, encoding, clock_ahead_ms } = facts;
  if (facts.is_read_only) return problem('It takes no writes', 'Point DATABASE_URL at the primary.');
  if (encoding !== 'UTF8')
    return problem(`Its encoding is ${encoding}`, "Use a database that was created with encoding 'UTF8'.");
  if (!facts.has_trigrams)
    return problem('It lacks the extension pg_trgm', "Install Postgres's contrib package.");
  if (not_durable.length > 0)
    return problem(
      'A crash could lose commands that were acknowledged',
      `Turn on ${not_durable.join(' and ')}.`,
    );
  if (Math.abs(clock_ahead_ms) > MAX_CLOCK_SKEW_MS)
    return warning(
      `Its clock is ${Math.round(Math.abs(clock_ahead_ms) / 1000)} s off this machine's`,
      'Run NTP on both: leases and offers go by the clock.',
    );
  return major_version < TESTED_VERSION
    ? warning(`Version ${major_version}`, `Baton is tested on ${TESTED_VERSION} only.`)
    : ok(`Version ${major_version}`);
}

/** Returns whether the database is ready for Baton's own queries. */
export async function checkPostgres(checkup: Checkup, url: string): Promise<boolean> {
  if (!(await checkup.check('Postgres', async () => judge(await withConnection(url, readServerFacts)))))
    return false;

  await checkup.check('Notifications', async () =>
    (await carriesNotifications(url, TIMEOUT_MS))
      ? ok('LISTEN works')
      : problem('LISTEN hears nothing', 'Connect directly, or through a pooler in session mode.'),
  );
  let isCurrent = false;
  await checkup.check('Schema', async () => {
    const { stored, known } = await withConnection(url, schemaVersions);
    assertKnownSchema('The database', stored, known);
    isCurrent = stored === known;
    return isCurrent
      ? ok(`Version ${known}`)
      : warning(`${plural(known - stored, 'migration')} to go`, 'Run "baton migrate", or start Baton.');
  });
  return isCurrent;
}
