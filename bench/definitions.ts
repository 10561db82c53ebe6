import { setTimeout as delay } from 'node:timers/promises';
import { pino } from 'pino';
import type { BatonClient, BulkItem } from '../client/index.js';
import { advance } from '../shared/definitions/advance.js';
import { type Content, parseContent } from '../shared/definitions/definition.js';
import { assertExpandable } from '../shared/definitions/expansion.js';
import { compile } from '../shared/definitions/plan.js';
import { Progress } from '../shared/definitions/progress.js';
import { assertValid } from '../shared/definitions/validate.js';
import { readYaml } from '../shared/definitions/yaml/import.js';
import { Database } from '../store/database.js';
import { hasLaunches } from '../store/definitions/launches.js';
import { interleave, latencies, median, ratio, spread } from './measure.js';
import type { Scenario } from './scenario.js';

const HANDOVERS_A_ROUND = 10;

function definitionOf(steps: object[]): Content {
  const { content, errors } = readYaml(JSON.stringify({ workflow_definition: { name: 'Benchmark', steps } }));
  if (errors.length > 0) throw new Error(JSON.stringify(errors));
  return content;
}

/** Stages of ten nodes: a condition, a split, seven tasks and a join. The start and the end take two tasks' place. */
function stages(nodes: number): Content {
  const steps = Array.from({ length: nodes / 10 }, (_, n) => {
    const branches = Array.from({ length: n === 0 ? 5 : 7 }, (_, branch) => `task${n}-${branch}`);
    const depends_on = n > 0 ? [`join${n - 1}`] : [];
    return [
      { id: `if${n}`, type: 'conditional', condition: 'amount > 100 AND NOT waived', depends_on },
      { id: `split${n}`, type: 'parallel_split', branches, depends_on: [`if${n}`] },
      ...branches.map((id) => ({ id, title: 'Check {{ amount }}', priority: 'high', reviewers: ['ben'] })),
      { id: `join${n}`, type: 'parallel_join', depends_on: [...branches, `if${n}`] },
    ];
  });
  return definitionOf(steps.flat());
}

const context = { amount: 250 };

/** All that an activation does before it writes: from the request's JSON to the tasks to create. */
function plan(body: unknown): Progress {
  const [content, registry] = [parseContent(body), new Map<string, Content>()];
  assertValid(content, { registry });
  assertExpandable(content, registry);
  const run = {
    id: 'bench',
    project: 'bench',
    activated_by: 'ana',
    context,
    plan: compile(content, registry),
  };
  return advance(new Progress(run, new Map(), new Map()));
}

const planningMs = (content: Content) => async () =>
  median(await latencies(15, () => Promise.resolve(plan(content))));

/** A chain in which each task is ready by its dependencies, or is created when the last one's outcome is known. */
async function handoverMs(client: BatonClient, released: boolean): Promise<number> {
  const steps = Array.from({ length: HANDOVERS_A_ROUND + 1 }, (_, n) => ({
    id: `t${n}`,
    title: released && n > 0 ? `After {{ tasks.t${n - 1}.outcome }}` : 'Next',
    assigned_to: 'ana',
    possible_outcomes: ['done'],
    depends_on: n > 0 ? [`t${n - 1}`] : [],
  }));
  const definition = await client.workflows.create(definitionOf(steps));
  const { id } = await client.executions.activate(definition.id, { project: definition.id });
  const times: number[] = [];
  for (let n = 0; n < HANDOVERS_A_ROUND; n++) {
    await delay(300);
    const { closed_at } = await client.tasks.review(`${id}.t${n}`, { actor: 'ana', outcome: 'done' });
    while ((await client.tasks.list({ project: definition.id, ready: true })).data.length === 0)
      await delay(2);
    times.push(Date.now() - Date.parse(closed_at ?? ''));
  }
  return median(times);
}

/** Planning a definition, creating its tasks beside bulk creation, and the wait between one task and the next. */
export const definitions: Scenario = async (bench) => {
  const [small, large] = [stages(100), stages(500)];
  bench.progress('validating and planning');
  const planning = await interleave(bench.rounds, { small: planningMs(small), large: planningMs(large) });

  const { client, env } = await bench.startBaton();
  bench.progress('one task after another');
  const handover = await interleave(bench.rounds, {
    wired: () => handoverMs(client, false),
    released: () => handoverMs(client, true),
  });

  const db = new Database(env.DATABASE_URL, pino({ level: 'error' }));
  bench.teardown.add(() => db.close());
  const stored = await client.workflows.create(large);
  const count = plan(large).created.size;
  const item: BulkItem = { command: 'create', title: 'Check 250', priority: 'high', reviewers: ['ben'] };
  const answeredMs = { execution: [] as number[], bulk: [] as number[] };

  /** Times the request, after which every task can be worked on, and then the wait for the last one's workflow. */
  const runningMs =
    (side: keyof typeof answeredMs, create: () => Promise<() => Promise<string>>) => async () => {
      await delay(1500);
      const began = performance.now();
      const lastStarted = await create();
      answeredMs[side].push(performance.now() - began);
      await client.tasks.comment(await lastStarted(), { note: 'There?' });
      return performance.now() - began;
    };
  bench.progress(`creating ${count} tasks`);
  const running = await interleave(bench.rounds, {
    execution: runningMs('execution', async () => {
      const { id, node_executions } = await client.executions.activate(stored.id, {
        project: 'bench',
        context,
      });
      return async () => {
        while (await hasLaunches(db, { workspace: 'default', id })) await delay(50);
        return node_executions.findLast((node) => node.task_id)?.task_id ?? '';
      };
    }),
    bulk: runningMs('bulk', async () => {
      const last = (await client.tasks.bulk(Array.from({ length: count }, () => item))).at(-1);
      return () => Promise.resolve(last?.ok ? last.task.id : '');
    }),
  });

  // The first time of each side is that of the round that warms up.
  const rates = (times: number[]) => times.slice(-bench.rounds).map((time) => (count * 1000) / time);
  const perNode = (times: number[], nodes: number) => times.map((time) => time / nodes);
  return {
    plan_500_nodes_ms: spread(planning.large),
    plan_100_nodes_ms: spread(planning.small),
    plan_time_a_node_500_vs_100: ratio(perNode(planning.large, 500), perNode(planning.small, 100)),
    created_tasks_per_second: spread(rates(answeredMs.execution)),
    bulk_created_tasks_per_second: spread(rates(answeredMs.bulk)),
    created_vs_bulk: ratio(rates(answeredMs.execution), rates(answeredMs.bulk)),
    running_workflows_per_second: spread(rates(running.execution)),
    running_vs_bulk: ratio(rates(running.execution), rates(running.bulk)),
    ready_after_dependency_ms: spread(handover.wired),
    ready_after_release_ms: spread(handover.released),
  };
};
