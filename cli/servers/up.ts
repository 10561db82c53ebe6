import { relative } from 'node:path';
import chalk from 'chalk';
import { apiSettings } from '../../api/settings.js';
import { temporalSettings } from '../../client/signals/connection.js';
import { lockDataFolder } from '../../embedded/data-lock.js';
import { assertPortFree } from '../../embedded/ports.js';
import { startPostgres } from '../../embedded/postgres.js';
import { findTemporal } from '../../embedded/temporal-binary.js';
import { startTemporal } from '../../embedded/temporal.js';
import type { Environment } from '../../shared/settings.js';
import { SEARCH_ATTRIBUTES } from '../../shared/tasks/display.js';
import { DataFolder } from '../data-folder.js';
import { signInLink } from '../demo/sign-in-link.js';
import { embeddedTemporalPort, namesTemporal } from './embedded-settings.js';
import { createLog } from './log.js';
import { adminKeyOf, type Lifetime, runUntilStopped, withAccount } from './process.js';

const progress = (message: string) => console.log(chalk.dim(`${message}…`));

async function embedPostgres(
  folder: DataFolder,
  { teardown, watch, stopping }: Lifetime,
): Promise<Environment> {
  progress('Starting Postgres');
  const postgres = await startPostgres(folder.path, { progress, signal: stopping });
  teardown.add(() => postgres.stop());
  watch(postgres.crashed);
  return { DATABASE_URL: postgres.url };
}

async function embedTemporal(
  env: Environment,
  folder: DataFolder,
  { teardown, watch, stopping }: Lifetime,
): Promise<Environment> {
  const port = embeddedTemporalPort(env);
  const binary = await findTemporal(env, progress, stopping);
  progress('Starting Temporal');
  const temporal = await startTemporal(folder.path, {
    binary,
    port,
    namespace: temporalSettings(env).namespace,
    searchAttributes: SEARCH_ATTRIBUTES,
  });
  teardown.add(() => temporal.stop());
  watch(temporal.crashed);
  return { TEMPORAL_ADDRESS: temporal.address, BATON_TEMPORAL_UI_URL: temporal.uiUrl };
}

/** Starts the servers that no setting points to, side by side, and returns the settings that reach them. */
async function embedServers(env: Environment, folder: DataFolder, lifetime: Lifetime): Promise<Environment> {
  // Both are awaited even if one fails, so that the other is stopped too.
  const started = await Promise.allSettled([
    env.DATABASE_URL ? {} : embedPostgres(folder, lifetime),
    namesTemporal(env) ? {} : embedTemporal(env, folder, lifetime),
  ]);
  return started.reduce<Environment>((settings, result) => {
    if (result.status === 'rejected') throw result.reason;
    return { ...settings, ...result.value };
  }, {});
}

function welcome(url: string, link: string | undefined, env: Environment, folder: DataFolder): string {
  const keyFile = relative('.', `${folder.path}/admin-key`);
  const addresses = [
    ['Console', link ?? url],
    ['API', `${url}/api/v1`],
    ['API docs', `${url}/docs`],
    ['Temporal UI', env.BATON_TEMPORAL_UI_URL],
    ['Temporal', env.TEMPORAL_ADDRESS],
    [
      'Admin key',
      env.BATON_ADMIN_KEY
        ? 'from BATON_ADMIN_KEY'
        : `in ${keyFile.startsWith('..') ? `${folder.path}/admin-key` : keyFile}`,
    ],
  ];
  return [
    `\n${chalk.green.bold('Baton is ready.')}\n`,
    ...addresses.flatMap(([label = '', value]) => (value ? `  ${label.padEnd(13)}${value}` : [])),
    '\nTry these in another terminal:\n',
    '  npx baton task create --id hello --title "Say hello" --assigned-to ana --reviewers ben',
    '  npx baton task review hello --as ana',
    '  npx baton task approve hello --as ben',
    '\nCtrl-C stops everything. Your tasks are kept.',
  ].join('\n');
}

/** All of Baton in one process, with the servers that it needs. */
export function up(given: Environment): Promise<void> {
  return runUntilStopped(
    async (lifetime) => {
      const { teardown, watch } = lifetime;
      const { BATON_HOST, BATON_PORT } = apiSettings(given);
      const folder = new DataFolder(given);
      folder.create();
      teardown.add(lockDataFolder(folder.path));
      await assertPortFree(BATON_PORT, 'the API', 'BATON_PORT', BATON_HOST);
      const adminKey = adminKeyOf(given);

      // The code is loaded while the servers start.
      const loading = Promise.all([
        import('../../worker/runtime.js'),
        import('../../worker/start.js'),
        import('../../api/start.js'),
      ]);
      const embedded = await embedServers(given, folder, lifetime);
      const env = withAccount({ ...given, ...embedded });
      const apiEnv = { ...env, BATON_ADMIN_KEY: adminKey };
      const log = createLog(apiEnv, 'warn');
      const [{ installRuntime }, { startWorker }, { startApi }] = await loading;

      progress('Starting the worker and the API');
      teardown.add(installRuntime(log));
      const worker = await startWorker({ env, log });
      teardown.add(() => worker.stop());
      watch(worker.stopped);
      const api = await startApi(apiEnv, log, worker.connections);
      teardown.add(() => api.stop());

      teardown.add(folder.publishSettings({ ...embedded, BATON_URL: api.url }));
      console.log(welcome(api.url, await signInLink(api.url, adminKey), env, folder));
    },
    () => progress('\nStopping'),
  );
}
