import { setTimeout as delay } from 'node:timers/promises';
import { temporalClient, temporalSettings } from '../client/signals/connection.js';
import { freePort } from '../embedded/ports.js';
import { rate, spread } from './measure.js';
import { readMetric, residentMb } from './process-usage.js';
import { expecting, restOf } from './rest.js';
import type { Bench, Scenario } from './scenario.js';

const CALLERS = 32;
const [FEW, MANY] = [500, 5000];
const IDLE_SECONDS_A_ROUND = 10;
/** How long V8 may go on collecting garbage after the last command. */
const SETTLE_MS = 20_000;

/** Every workflow task adds events to its workflow's history. */
async function countHistoryEvents({ env }: Bench): Promise<number> {
  const temporal = temporalClient(temporalSettings(env));
  let events = 0;
  await rate(MANY, CALLERS, async (n) => {
    const { historyLength } = await temporal.workflow.getHandle(`task:default:t${n}`).describe();
    events += historyLength;
  });
  await temporal.connection.close();
  return events;
}

/** What open tasks cost a `baton worker`, when ten times as many are open as it keeps in its cache. */
export const openTasks: Scenario = async (bench) => {
  const port = await freePort();
  const worker = await bench.startBaton({ BATON_WORKER_PORT: String(port) }, 'worker');
  const rest = restOf(await bench.startBaton({}, 'serve'));
  const deadline = new Date(Date.now() + 7 * 86_400_000).toISOString();

  /** Returns the worker's greatest size on the way. */
  async function open(from: number, to: number): Promise<number> {
    bench.progress(`opening tasks, up to ${to}`);
    let peak = 0;
    await rate(to - from, CALLERS, async (n) => {
      const task = { id: `t${from + n}`, title: 'Repair a payment', assigned_to: 'ana', deadline };
      await expecting(201, rest('POST', '/tasks', task));
      await expecting(200, rest('POST', `/tasks/${task.id}/start`, { actor: 'ana' }));
      if (n % 50 === 0) peak = Math.max(peak, residentMb(worker.pid));
    });
    return Math.max(peak, residentMb(worker.pid));
  }
  const withFew = await open(0, FEW);
  const withHalf = await open(FEW, MANY / 2);
  const withMany = await open(MANY / 2, MANY);

  bench.progress('leaving them alone');
  await delay(SETTLE_MS);
  const eventsBefore = await countHistoryEvents(bench);
  const cpuSeconds = () => readMetric(`http://127.0.0.1:${port}/metrics`, 'process_cpu_seconds_total');
  const shares: number[] = [];
  for (let round = 0, before = await cpuSeconds(); round < bench.rounds; round++) {
    const after = await delay(IDLE_SECONDS_A_ROUND * 1000).then(cpuSeconds);
    shares.push((100 * (after - before)) / IDLE_SECONDS_A_ROUND);
    before = after;
  }
  return {
    worker_peak_mb_with_500: withFew,
    worker_peak_mb_with_2500: withHalf,
    worker_peak_mb_with_5000: withMany,
    idle_worker_mb: residentMb(worker.pid),
    idle_worker_percent_of_a_core: spread(shares),
    idle_history_events: (await countHistoryEvents(bench)) - eventsBefore,
  };
};
