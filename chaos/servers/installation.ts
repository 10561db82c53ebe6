import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Client } from '@temporalio/client';
import { temporalClient } from '../../client/signals/connection.js';
import { LOOPBACK } from '../../embedded/ports.js';
import { startPostgres } from '../../embedded/postgres.js';
import type { ServerProcess } from '../../embedded/server-process.js';
import { findTemporal } from '../../embedded/temporal-binary.js';
import { startTemporal } from '../../embedded/temporal.js';
import { messageOf } from '../../shared/setup-error.js';
import type { Teardown } from '../../shared/teardown.js';
import { findProductionBuild } from './production-build.js';
import { prepareProductionTemporal } from './production-temporal.js';
import { lastingPort, launch } from './program.js';
import { type Launched, Server } from './server.js';

const BATON = fileURLToPath(new URL('../../../bin/baton.js', import.meta.url));

/** A whole Baton, on loopback and in a folder of its own. */
export interface Installation {
  servers: Server[];
  /** The workers and APIs among them. */
  batonServers: Server[];
  /** Starts whichever are down, each after those that it needs. */
  startAll: () => Promise<void>;
  apiUrls: string[];
  adminKey: string;
  databaseUrl: string;
  temporal: Client;
}

export interface InstallationOptions {
  dataDir: string;
  /** Temporal's production server with two workers and two APIs, instead of its dev server with one of each. */
  cluster: boolean;
  progress: (message: string) => void;
}

const launched = ({ pid, crashed }: ServerProcess): Launched => ({ pid, ended: crashed.catch(messageOf) });

async function prepareDevTemporal({ dataDir, progress }: InstallationOptions, port: number) {
  const options = { binary: await findTemporal(process.env, progress), port, uiPort: await lastingPort() };
  return async () => launched(await startTemporal(dataDir, options));
}

function batonProcess(command: string, port: number, env: Record<string, string>, logFile: string) {
  return launch({
    command: process.execPath,
    args: [BATON, command],
    env: { ...env, [command === 'worker' ? 'BATON_WORKER_PORT' : 'BATON_PORT']: String(port) },
    logFile,
    isReady: async () =>
      (await fetch(`http://${LOOPBACK}:${port}/readyz`, { signal: AbortSignal.timeout(5000) })).ok,
  });
}

export async function install(options: InstallationOptions, teardown: Teardown): Promise<Installation> {
  const { dataDir, cluster, progress } = options;
  const build = cluster ? await findProductionBuild(progress) : undefined;
  const logOf = (name: string) => join(dataDir, `${name}.log`);
  const servers: Server[] = [];
  let isOver = false;
  function add(name: string, start: () => Promise<Launched>): Server {
    const server = new Server(name, () => (isOver ? Promise.reject(new Error('The run is over.')) : start()));
    servers.push(server);
    return server;
  }
  teardown.add(async () => {
    isOver = true;
    const [first, ...others] = servers;
    await Promise.all(others.map((server) => server.kill()));
    // That is Postgres, which would leave its shared memory behind if it were killed.
    await first?.terminate();
  });

  let databaseUrl = '';
  const postgresPort = await lastingPort();
  const postgres = add('postgres', async () => {
    const started = await startPostgres(dataDir, { port: postgresPort });
    databaseUrl = started.url;
    return launched(started);
  });
  await postgres.start();

  const port = await lastingPort();
  const address = `${LOOPBACK}:${port}`;
  const client = temporalClient({ connection: { address }, namespace: 'default', taskQueue: 'baton' });
  teardown.add(() => client.connection.close());
  const temporal = add(
    'temporal',
    build
      ? await prepareProductionTemporal({ build, databaseUrl, port, logFile: logOf('temporal'), client })
      : await prepareDevTemporal(options, port),
  );

  const adminKey = randomBytes(16).toString('hex');
  const env = {
    DATABASE_URL: databaseUrl,
    TEMPORAL_ADDRESS: address,
    // Or else a profile in the user's own file could add a namespace or credentials.
    TEMPORAL_CONFIG_FILE: join(dataDir, 'no-profiles.toml'),
    BATON_DATA_DIR: dataDir,
    BATON_ADMIN_KEY: adminKey,
    BATON_LOG_LEVEL: 'warn',
    // Shorter than many outages, so that clients meet `outcome_unknown`.
    BATON_COMMAND_TIMEOUT_SECONDS: '4',
  };
  const batonServers: Server[] = [];
  const apiUrls: string[] = [];
  for (const suffix of cluster ? ['-1', '-2'] : ['']) {
    const [workerPort, apiPort] = [await lastingPort(), await lastingPort()];
    const [worker, api] = [`worker${suffix}`, `api${suffix}`];
    batonServers.push(
      add(worker, () => batonProcess('worker', workerPort, env, logOf(worker))),
      add(api, () => batonProcess('serve', apiPort, env, logOf(api))),
    );
    apiUrls.push(`http://${LOOPBACK}:${apiPort}`);
  }

  async function startAll(): Promise<void> {
    await postgres.start();
    await temporal.start();
    await Promise.all(batonServers.map((server) => server.start()));
  }
  await startAll();
  return { servers, batonServers, startAll, apiUrls, adminKey, databaseUrl, temporal: client };
}
