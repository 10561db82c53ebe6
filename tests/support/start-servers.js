import { existsSync, mkdtempSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../dist/embedded/ports.js';
import { startPostgres } from '../../dist/embedded/postgres.js';
import { findTemporal } from '../../dist/embedded/temporal-binary.js';
import { startTemporal } from '../../dist/embedded/temporal.js';
import { SEARCH_ATTRIBUTES } from '../../dist/shared/tasks/display.js';
import { startApi, startWorker } from './processes.js';
import stopServers from './stop-servers.js';

/** Memory, where there is plenty: syncing to a disk takes much of a command's time, and no test cuts the power. */
function quickestFolder() {
  const { bavail, bsize } = existsSync('/dev/shm') ? statfsSync('/dev/shm') : { bavail: 0, bsize: 0 };
  return bavail * bsize > 6 * 1024 ** 3 ? '/dev/shm' : tmpdir();
}

/** One Postgres, one Temporal, one worker and one API for all system tests. Each test file gets a workspace of its own. */
export default async function startServers() {
  const dataDir = mkdtempSync(join(quickestFolder(), 'baton-test-'));
  // Temporal then collects its garbage a quarter as often, which leaves more of the cores to the tests.
  process.env.GOGC ??= '400';
  const running = [];
  globalThis.batonServers = { dataDir, running };
  process.once('SIGINT', () => stopServers().finally(() => process.exit(130)));
  const keep = (server) => (running.push(server), server);

  try {
    const binary = await findTemporal(process.env, console.error);
    const postgres = keep(await startPostgres(dataDir));
    const temporal = keep(
      await startTemporal(dataDir, {
        binary,
        port: await freePort(),
        uiPort: await freePort(),
        searchAttributes: SEARCH_ATTRIBUTES,
      }),
    );
    const env = {
      DATABASE_URL: postgres.url,
      TEMPORAL_ADDRESS: temporal.address,
      BATON_TEMPORAL_BIN: binary,
      BATON_TEMPORAL_UI_URL: temporal.uiUrl,
      BATON_DATA_DIR: dataDir,
      BATON_TWILIO_ACCOUNT_SID: `AC${'0'.repeat(32)}`,
      BATON_TWILIO_AUTH_TOKEN: 'auth-token-of-the-tests',
      BATON_ADMIN_KEY: 'admin-key-of-the-tests',
    };
    const [, api] = await Promise.all([startWorker(env).then(keep), startApi(env).then(keep)]);
    process.env.TEST_SERVERS = JSON.stringify({ ...env, BATON_URL: api.url });
  } catch (error) {
    await stopServers();
    throw error;
  }
}
