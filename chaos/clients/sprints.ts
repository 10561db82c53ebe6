import type { BatonClient } from '../../client/index.js';
import type { SprintStatus } from '../../shared/agile/sprint-commands.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import type { ExpectedSprint } from '../records.js';
import { type Caller, command, creation, type Order } from './caller.js';

const TASKS = 4;
const COMPLETIONS_A_DEMO = 2;

export async function setUpSprints(api: BatonClient): Promise<void> {
  const policy = (strategy: string, strategy_config: object) => ({ strategy, strategy_config });
  const ceremonies = [
    ...[0, 30].map((second) => ({ name: `stand_up_${second}`, cron: `${second} * * * * *` })),
    {
      name: 'demo',
      policy_override: policy('task_driven', {
        trigger: 'every_n_completions',
        every_n_completions: COMPLETIONS_A_DEMO,
      }),
    },
    { name: 'debrief', policy_override: policy('external_trigger', { on_external: 'deployed' }) },
  ].map((ceremony) => ({ ...ceremony, protocol: 'round_robin' }));
  await api.config.update({ workflow: { sprint: { ceremonies } } });
}

const gist = ({ id, status, updated_at }: Sprint) => `${id} ${status} at ${updated_at}`;

function advance(id: string, to: SprintStatus): Order<Sprint> {
  return {
    what: `advance ${id} to ${to}`,
    send: (api, request_id) => api.sprints.advance(id, { to, request_id }),
    mark: () => `sprint.state_changed ${id} ${to}`,
    gist,
  };
}

async function runSprint(caller: Caller, id: string): Promise<ExpectedSprint> {
  await caller.must({
    what: `create ${id}`,
    send: (api, request_id) => api.sprints.create({ id, request_id }),
    mark: () => `sprint.created ${id}`,
  });
  const tasks = Array.from({ length: TASKS }, (_, index) => `${id}-task-${index + 1}`);
  const points = Object.fromEntries(tasks.map((task) => [task, caller.dice.between(1, 8)]));
  await Promise.all(
    tasks.map(async (task_id) => {
      await caller.must(creation({ id: task_id, title: task_id, assigned_to: 'sam' }));
      await caller.must({
        what: `add ${task_id} to ${id}`,
        send: (api, request_id) => api.sprints.addTask(id, { task_id, points: points[task_id], request_id }),
        mark: () => `sprint.task_added ${task_id}`,
        gist,
      });
    }),
  );
  await caller.must(advance(id, 'active'));

  for (const task of tasks) {
    await caller.must({
      what: `tell ${id} of a deployment`,
      send: (api, request_id) =>
        api.sprints.sendEvent(id, { name: 'deployed', payload: { request_id }, request_id }),
      mark: (requestId) => requestId,
      gist,
    });
    await caller.must(command(task, 'review', 'sam'));
  }
  // With its last task it has moved to `in_review` by itself, before it takes any later command.
  await caller.must(advance(id, 'retrospective'));
  await caller.must(advance(id, 'completed'));
  return { id, points, meetings: { demo: TASKS / COMPLETIONS_A_DEMO, debrief: TASKS } };
}

/** Runs one sprint after the other, with ceremonies by the clock, by completions and by outside events. */
export async function driveSprints(caller: Caller): Promise<void> {
  for (let number = 1; caller.mayBeginMore; number++)
    caller.records.sprints.push(await runSprint(caller, `sprint-${number}`));
}
