import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { BatonClient } from '../client/index.js';
import { freePort } from '../embedded/ports.js';
import { startPostgres } from '../embedded/postgres.js';
import { findTemporal } from '../embedded/temporal-binary.js';
import { startTemporal } from '../embedded/temporal.js';
import { SEARCH_ATTRIBUTES } from '../shared/tasks/display.js';
import type { Teardown } from '../shared/teardown.js';
import type { Bench, RunningBaton } from './scenario.js';

const BATON = fileURLToPath(new URL('../../bin/baton.js', import.meta.url));

async function startBaton(
  command: string,
  settings: Bench['env'],
  teardown: Teardown,
): Promise<RunningBaton> {
  const port = await freePort();
  const env = {
    ...settings,
    BATON_PORT: String(port),
    BATON_URL: `http://127.0.0.1:${port}`,
    BATON_ADMIN_KEY: 'benchmark-key',
    BATON_LOG_LEVEL: 'warn',
  };
  const child = spawn(process.execPath, [BATON, command], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  teardown.add(() => child.kill() && exited);
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text: Buffer) => text.includes('is ready') && resolve(undefined));
    child.on('exit', () => reject(new Error('Baton did not start.')));
  });
  return {
    env,
    client: new BatonClient({ url: env.BATON_URL, key: env.BATON_ADMIN_KEY }),
    pid: child.pid ?? 0,
  };
}

async function createDatabase(serverUrl: string, name: string): Promise<string> {
  const client = new pg.Client(serverUrl);
  await client.connect();
  await client.query(`create database ${name}`).finally(() => client.end());
  return new URL(name, serverUrl).href;
}

export async function startBench(
  teardown: Teardown,
  { rounds, progress }: Pick<Bench, 'rounds' | 'progress'>,
): Promise<Bench> {
  const dataDir = mkdtempSync(join(tmpdir(), 'baton-bench-'));
  teardown.add(() => rmSync(dataDir, { recursive: true, force: true }));
  const postgres = await startPostgres(dataDir);
  teardown.add(() => postgres.stop());
  const binary = await findTemporal(process.env, progress);
  const temporal = await startTemporal(dataDir, {
    binary,
    port: await freePort(),
    uiPort: await freePort(),
    searchAttributes: SEARCH_ATTRIBUTES,
  });
  teardown.add(() => temporal.stop());

  const env = { DATABASE_URL: postgres.url, TEMPORAL_ADDRESS: temporal.address };
  let started = 0;
  return {
    env,
    teardown,
    rounds,
    progress,
    startBaton: (settings, command = 'up') =>
      startBaton(
        command,
        { ...env, BATON_DATA_DIR: join(dataDir, `baton-${started++}`), ...settings },
        teardown,
      ),
    newDatabase: () => createDatabase(postgres.url, `bench_${started++}`),
  };
}
