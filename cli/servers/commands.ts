import { spawnSync } from 'node:child_process';
import type { Command } from 'commander';
import { plural } from '../../shared/input/wording.js';
import { Teardown } from '../../shared/teardown.js';
import { DataFolder, settingsWithRunning } from '../data-folder.js';

// Servers are imported when they are asked for, so that the other commands start quickly.

async function runWorker(): Promise<void> {
  const { runUntilStopped, withAccount } = await import('./process.js');
  const { createLog } = await import('./log.js');
  const { installRuntime } = await import('../../worker/runtime.js');
  const { serveWorkerHealth } = await import('./worker-health.js');
  const { startWorker } = await import('../../worker/start.js');
  const env = withAccount(settingsWithRunning());
  await runUntilStopped(async ({ teardown, watch }) => {
    const log = createLog(env, 'info');
    teardown.add(installRuntime(log));
    const worker = await startWorker({ env, log });
    teardown.add(() => worker.stop());
    watch(worker.stopped);
    await serveWorkerHealth(env, worker, teardown);
    console.log('The worker is ready.');
  });
}

async function runApi(): Promise<void> {
  const { adminKeyOf, runUntilStopped, withAccount } = await import('./process.js');
  const { createLog } = await import('./log.js');
  const { startApi } = await import('../../api/start.js');
  const given = withAccount(settingsWithRunning());
  const env = { ...given, BATON_ADMIN_KEY: adminKeyOf(given) };
  await runUntilStopped(async ({ teardown }) => {
    const api = await startApi(env, createLog(env, 'info'));
    teardown.add(() => api.stop());
    console.log(`The API is ready at ${api.url}`);
  });
}

/** The database that the settings name, or else the data folder's own, started for as long as `work` takes. */
export async function withDatabase<Result>(work: (url: string) => Promise<Result>): Promise<Result> {
  const env = settingsWithRunning();
  if (env.DATABASE_URL) return work(env.DATABASE_URL);

  const { lockDataFolder } = await import('../../embedded/data-lock.js');
  const { startPostgres } = await import('../../embedded/postgres.js');
  const folder = new DataFolder(env);
  const teardown = new Teardown();
  try {
    folder.create();
    teardown.add(lockDataFolder(folder.path));
    const postgres = await startPostgres(folder.path);
    teardown.add(() => postgres.stop());
    return await work(postgres.url);
  } finally {
    await teardown.run();
  }
}

async function runMigrations(): Promise<void> {
  const { migrate } = await import('../../store/migrate.js');
  const applied = await withDatabase(migrate);
  console.log(
    applied.length > 0
      ? `Applied ${plural(applied.length, 'migration')}: ${applied.join(', ')}.`
      : 'The database is up to date.',
  );
}

async function runTemporalCli(args: string[]): Promise<void> {
  const { findTemporal } = await import('../../embedded/temporal-binary.js');
  const env = settingsWithRunning();
  const binary = await findTemporal(env, console.error);
  process.exitCode = spawnSync(binary, args, { env, stdio: 'inherit' }).status ?? 1;
}

export function addServerCommands(program: Command): void {
  program
    .command('up')
    .description('Run all of Baton here, with a local Temporal and Postgres unless settings name others')
    .action(async () => (await import('./up.js')).up(process.env));
  program
    .command('worker')
    .description('Run a worker (needs DATABASE_URL and TEMPORAL_ADDRESS)')
    .action(runWorker);
  program
    .command('serve')
    .description('Run the API (needs DATABASE_URL and TEMPORAL_ADDRESS)')
    .action(runApi);
  program
    .command('migrate')
    .description('Bring the database schema up to date; every start does this too')
    .action(runMigrations);
  program
    .command('temporal')
    .description("Run Temporal's own CLI against the Temporal that Baton uses")
    .argument('[args...]')
    .helpOption(false)
    .allowUnknownOption()
    .passThroughOptions()
    .action(runTemporalCli);
}
