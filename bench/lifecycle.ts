import { setTimeout as delay } from 'node:timers/promises';
import type { Task } from '../shared/tasks/task.js';
import type { Engine } from './baselines/baselines.js';
import { STEPS } from './baselines/steps.js';
import { afterLull, interleave, median, milliseconds, rate, ratio, spread } from './measure.js';
import { expecting, restOf } from './rest.js';
import type { RunningBaton, Scenario } from './scenario.js';

const CALLERS = 32;
const TASKS_A_ROUND = 192;
/** Until V8 has compiled the hot code, its compiler takes a share of the cores. */
const WARM_UP_TASKS = 400;
const IDLE_TASKS_A_ROUND = 5;

export function throughRest(baton: RunningBaton): Engine {
  const rest = restOf(baton);
  const inputs: Record<string, object> = { assign: { assignee: 'ana' }, approve: { actor: 'ben' } };
  const task = { title: 'Repair a payment', reviewers: ['ben'] };
  return {
    create: async () => ((await expecting(201, rest('POST', '/tasks', task))) as Task).id,
    send: (id, step) =>
      expecting(200, rest('POST', `/tasks/${id}/${step}`, { actor: 'ana', ...inputs[step] })),
  };
}

function tasksPerSecond(engine: Engine, tasks = TASKS_A_ROUND): Promise<number> {
  return afterLull(() =>
    rate(tasks, CALLERS, async () => {
      const id = await engine.create();
      for (const step of STEPS) await engine.send(id, step);
    }),
  );
}

async function idleCommandMs(engine: Engine): Promise<number> {
  const times: number[] = [];
  for (let task = 0; task < IDLE_TASKS_A_ROUND; task++) {
    const id = await engine.create();
    for (const step of STEPS) {
      await delay(60);
      times.push(await milliseconds(() => engine.send(id, step)));
    }
  }
  return median(times);
}

/** Create, assign, start, review and approve, each awaited: Baton through REST, beside the floor and the textbook design. */
export const lifecycle: Scenario = async (bench) => {
  const { startBaseline } = await import('./baselines/baselines.js');
  const baton = throughRest(await bench.startBaton());
  const floor = await startBaseline(bench, 'floor');
  const textbook = await startBaseline(bench, 'textbook');
  const onEachSide = (measure: (engine: Engine) => Promise<number>) =>
    interleave(bench.rounds, {
      baton: () => measure(baton),
      floor: () => measure(floor),
      textbook: () => measure(textbook),
    });

  bench.progress('warming up');
  for (const engine of [baton, floor, textbook]) await tasksPerSecond(engine, WARM_UP_TASKS);
  bench.progress(`${CALLERS} callers`);
  const busy = await onEachSide(tasksPerSecond);
  bench.progress('one command at a time');
  const idle = await onEachSide(idleCommandMs);

  return {
    tasks_per_second: spread(busy.baton),
    floor_tasks_per_second: spread(busy.floor),
    textbook_tasks_per_second: spread(busy.textbook),
    vs_floor: ratio(busy.baton, busy.floor),
    vs_textbook: ratio(busy.baton, busy.textbook),
    idle_command_ms: spread(idle.baton),
    floor_idle_command_ms: spread(idle.floor),
    idle_command_vs_floor: ratio(idle.baton, idle.floor),
  };
};
