import { createHash } from 'node:crypto';
import type { Page } from '../shared/input/query.js';
import { OPEN_STATUSES } from '../shared/tasks/lifecycle.js';
import { AGENTS, loadTasks, PROJECTS } from './lists-data.js';
import { interleave, latencies, median, ratio, spread } from './measure.js';
import { expecting, restOf } from './rest.js';
import type { Bench, Figures, Scenario } from './scenario.js';

const SIZES = { small: 100_000, large: 1_000_000 };
const SAMPLES_A_ROUND = 25;

const referenceOf = (task: number) => createHash('md5').update(String(task)).digest('hex').slice(0, 10);

/** Each is given a task's number, which differs with every call, so that not all is in Postgres's cache. */
const READS: Record<string, (task: number) => string> = {
  inbox: (n) => `/tasks?assigned_to=agent-${n % AGENTS}&status=${OPEN_STATUSES.join()}&sort=-priority`,
  to_review: (n) => `/tasks?reviewer=agent-${n % AGENTS}&status=in_review&sort=-priority`,
  ever_to_review: (n) => `/tasks?reviewer=agent-${n % AGENTS}&sort=-created_at`,
  up_for_grabs: () => '/tasks?status=created&ready=true&sort=-priority',
  oldest_open: () => '/tasks?status=assigned,in_progress',
  filtered_list: (n) =>
    `/tasks?project=project-${n % PROJECTS}&status=completed&priority=high&sort=-created_at`,
  search_for_a_reference: (n) => `/tasks?q=${referenceOf(n)}`,
  search_for_common_words: () => '/tasks?q=refund+invoice&sort=-created_at',
  history: (n) => `/tasks/task-${n}/history`,
};

async function startWith(bench: Bench, size: number) {
  const DATABASE_URL = await bench.newDatabase();
  const rest = restOf(await bench.startBaton({ DATABASE_URL, BATON_TASK_QUEUE: `of-${size}` }));
  await expecting(201, rest('POST', '/tasks', { id: 'model', title: 'Model', description: 'x'.repeat(200) }));
  // The next Baton's model will have the same workflow id.
  await expecting(200, rest('POST', '/tasks/model/cancel', {}));
  bench.progress(`storing ${size} tasks`);
  await loadTasks(DATABASE_URL, size);

  let task = 0;
  return async (pathOf: (task: number) => string) => {
    const times = await latencies(SAMPLES_A_ROUND, async () => {
      const path = pathOf((task = 1 + ((task + 48_611) % size)));
      const { data } = (await expecting(200, rest('GET', path))) as Page<unknown>;
      if (data.length === 0) throw new Error(`${path} found nothing.`);
    });
    return median(times);
  };
}

/** The first page of what people read most, through REST, among a million tasks and among a tenth of that. */
export const lists: Scenario = async (bench) => {
  const [small, large] = [await startWith(bench, SIZES.small), await startWith(bench, SIZES.large)];
  const figures: Figures = {};
  for (const [name, pathOf] of Object.entries(READS)) {
    const times = await interleave(bench.rounds, { small: () => small(pathOf), large: () => large(pathOf) });
    figures[`${name}_ms`] = spread(times.large);
    figures[`${name}_vs_a_tenth`] = ratio(times.large, times.small);
  }
  return figures;
};
