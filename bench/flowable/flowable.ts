import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Task } from '../../shared/tasks/task.js';
import { classPathOf, missingFor } from '../maven.js';
import { afterLull, interleave, milliseconds, rate, ratio, spread } from '../measure.js';
import { expecting, restOf } from '../rest.js';
import type { Bench, Figures, Scenario } from '../scenario.js';

const FLOWABLE = {
  folder: 'flowable-7.2.0',
  artifacts: [
    'org.flowable:flowable-engine:7.2.0',
    'org.postgresql:postgresql:42.7.7',
    'com.zaxxer:HikariCP:6.3.0',
    'org.slf4j:slf4j-nop:2.0.17',
  ],
};
const PROGRAM = fileURLToPath(new URL('../../../bench/flowable/Jobs.java', import.meta.url));

const CALLERS = 32;
const JOBS_A_ROUND = 320;
/** The JVM takes thousands of jobs to reach its pace. */
const FLOWABLE_WARM_UP_JOBS = 4000;

/** Returns the function that has Flowable do some jobs. Its callers are threads of its own process. */
async function startFlowable(bench: Bench): Promise<(jobs: number) => Promise<void>> {
  const { host, pathname, username, password } = new URL(await bench.newDatabase());
  const JDBC_URL = `jdbc:postgresql://${host}${pathname}?user=${username}&password=${password}`;
  const java = spawn('java', ['-cp', await classPathOf(FLOWABLE), PROGRAM, String(CALLERS)], {
    env: { ...process.env, JDBC_URL },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(java, 'exit');
  bench.teardown.add(() => java.kill() && exited);
  const lines = createInterface(java.stdout)[Symbol.asyncIterator]();
  return async (jobs) => {
    java.stdin.write(`${jobs}\n`);
    if ((await lines.next()).value !== 'done') throw new Error('Flowable did not finish its jobs.');
  };
}

/** A job that one person does and another approves, in the fewest calls that each product allows. */
export const flowable: Scenario = async (bench): Promise<Figures> => {
  const missing = missingFor(FLOWABLE);
  if (missing) {
    bench.progress(`left out, as it needs ${missing}`);
    return {};
  }
  const inFlowable = await startFlowable(bench);
  const rest = restOf(await bench.startBaton());
  async function inBaton(): Promise<void> {
    const job = { title: 'Repair a payment', assigned_to: 'ana', reviewers: ['ben'] };
    const { id } = (await expecting(201, rest('POST', '/tasks', job))) as Task;
    await expecting(200, rest('POST', `/tasks/${id}/review`, { actor: 'ana' }));
    await expecting(200, rest('POST', `/tasks/${id}/approve`, { actor: 'ben' }));
  }

  bench.progress('warming up');
  await inFlowable(FLOWABLE_WARM_UP_JOBS);
  await rate(JOBS_A_ROUND, CALLERS, inBaton);
  const rates = await interleave(bench.rounds, {
    baton: () => afterLull(() => rate(JOBS_A_ROUND, CALLERS, inBaton)),
    flowable: () =>
      afterLull(async () => (JOBS_A_ROUND * 1000) / (await milliseconds(() => inFlowable(JOBS_A_ROUND)))),
  });
  return {
    jobs_per_second: spread(rates.baton),
    flowable_jobs_per_second: spread(rates.flowable),
    vs_flowable: ratio(rates.baton, rates.flowable),
  };
};
