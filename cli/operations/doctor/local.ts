import { accessSync, constants, existsSync, statfsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { apiSettings } from '../../../api/settings.js';
import { temporalSettings } from '../../../client/signals/connection.js';
import { assertPortFree } from '../../../embedded/ports.js';
import { assertPostgresAvailable } from '../../../embedded/postgres-binaries.js';
import { installedTemporal } from '../../../embedded/temporal-binary.js';
import { assertTemporalPortsFree } from '../../../embedded/temporal.js';
import { oidcSettings } from '../../../shared/access/oidc-settings.js';
import { callbackPolicy } from '../../../shared/events/address-guard.js';
import type { Environment } from '../../../shared/settings.js';
import { kafkaSettings } from '../../../worker/events/kafka-settings.js';
import { retentionDays } from '../../../worker/retention.js';
import { DataFolder } from '../../data-folder.js';
import { embeddedTemporalPort, namesTemporal } from '../../servers/embedded-settings.js';
import { createLog } from '../../servers/log.js';
import { adminKeyOf, stopSecondsOf } from '../../servers/process.js';
import { type Checkup, ok, problem, type Verdict, warning } from './finding.js';

const LOW_DISK_MB = 1024;

export function examineSettings(env: Environment): Verdict {
  for (const read of [
    apiSettings,
    temporalSettings,
    embeddedTemporalPort,
    kafkaSettings,
    oidcSettings,
    callbackPolicy,
    retentionDays,
    stopSecondsOf,
  ])
    read(env);
  createLog(env, 'warn');
  if (env.BATON_ADMIN_KEY) adminKeyOf(env);
  return ok('All are valid');
}

export function examineDataFolder(env: Environment): Verdict {
  const { path } = new DataFolder(env);
  let existing = path;
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory())
    return problem(`${existing} is not a folder`, 'Set BATON_DATA_DIR to a folder.');
  accessSync(existing, constants.W_OK);

  const key = join(path, 'admin-key');
  if (process.platform !== 'win32' && existsSync(key) && statSync(key).mode & 0o077)
    return warning('Other users can read the admin key', `Run: chmod 600 "${key}"`);
  const { bavail, bsize } = statfsSync(existing);
  const freeMb = Math.floor((bavail * bsize) / 1024 / 1024);
  return freeMb < LOW_DISK_MB
    ? warning(`${path} has only ${freeMb} MB free`, 'Make room, or set BATON_RETENTION_DAYS.')
    : ok(path);
}

/** Whether `baton up` could start the servers that no setting names. Nothing is started or downloaded. */
export async function checkEmbedded(checkup: Checkup, env: Environment): Promise<void> {
  if (!env.DATABASE_URL) {
    await checkup.check('Postgres', async () => {
      await assertPostgresAvailable();
      return ok('Embedded, and not running');
    });
    await checkup.check('API port', async () => {
      const { BATON_HOST, BATON_PORT } = apiSettings(env);
      await assertPortFree(BATON_PORT, 'the API', 'BATON_PORT', BATON_HOST);
      return ok(`${BATON_PORT} is free`);
    });
  }
  if (namesTemporal(env)) return;
  await checkup.check('Temporal', async () => {
    await assertTemporalPortsFree({ port: embeddedTemporalPort(env) });
    return installedTemporal(env)
      ? ok('Embedded, and not running')
      : warning(
          'Its CLI is not here yet',
          '"baton up" will download it. Without a network, set BATON_TEMPORAL_BIN.',
        );
  });
}
