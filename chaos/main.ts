import { randomInt } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { messageOf } from '../shared/setup-error.js';
import { Teardown } from '../shared/teardown.js';
import { describeReport, reportOf } from './report.js';
import { runChaos } from './run.js';

const MAX_KILLS = 1000;
const EXIT = { violated: 1, couldNotRun: 2, interrupted: 130 };

function readKills(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_KILLS) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 0 to ${MAX_KILLS}.`);
}

const flags = new Command('npm run chaos --')
  .description('Works a Baton of its own while its servers fail, and checks that it kept its promises.')
  .option('--seed <text>', "decides the faults and the clients' choices (default: a random one)")
  .option('--kills <count>', 'how many times a server gets SIGKILL', readKills, 12)
  .option('--cluster', "Temporal's production server, two workers, two APIs and a rolling restart; needs Go")
  .option('--json', 'print the report as JSON')
  .exitOverride(({ exitCode }) => process.exit(exitCode && EXIT.couldNotRun))
  .parse()
  .opts<{ seed?: string; kills: number; cluster?: true; json?: true }>();

const startedAt = Date.now();
const seconds = () => (Date.now() - startedAt) / 1000;
const options = {
  seed: flags.seed ?? String(randomInt(1_000_000)),
  kills: flags.kills,
  cluster: flags.cluster ?? false,
  dataDir: mkdtempSync(join(tmpdir(), 'baton-chaos-')),
  progress: (message: string) => console.error(`${seconds().toFixed(0).padStart(5)} s  ${message}`),
};

const teardown = new Teardown();
let isWorthKeeping = false;
teardown.add(() => {
  if (isWorthKeeping) console.error(`The logs and data are kept in ${options.dataDir}.`);
  else rmSync(options.dataDir, { recursive: true, force: true });
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
  process.on(signal, () => void teardown.run().finally(() => process.exit(EXIT.interrupted)));

try {
  options.progress(`Starting the servers, with seed ${options.seed}`);
  const run = await runChaos(options, teardown);
  const report = reportOf(options, run, seconds());
  console.log(flags.json ? JSON.stringify(report, null, 2) : describeReport(report));
  if (run.violations.length > 0) {
    writeFileSync(join(options.dataDir, 'records.json'), JSON.stringify(run.records));
    isWorthKeeping = true;
    process.exitCode = EXIT.violated;
  }
} catch (error) {
  console.error(messageOf(error));
  isWorthKeeping = readdirSync(options.dataDir).length > 0;
  process.exitCode = EXIT.couldNotRun;
} finally {
  await teardown.run();
}
