import { assign, draw, task } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, refusalOf, taskWhen, until } from '../../support/baton.js';
import { newDesk } from '../../support/routing.js';
import { drive, start } from './driving.js';

/** Made so that each strategy prefers someone else. */
const AGENTS = [
  { id: 'expert', proficiency: 1, load: 3, cost: 5 },
  { id: 'bidder', proficiency: 0.9, load: 1, cost: 5 },
  { id: 'thrifty', proficiency: 0.5, load: 1 },
  { id: 'deputy', proficiency: 0.4, load: 1, reports_to: 'mia' },
  { id: 'idle', proficiency: 0.3, load: 0, role: 'clerk' },
];

let admin, mia;
beforeAll(async () => {
  const workspace = await newWorkspace();
  ({ admin } = workspace);
  mia = await workspace.withKey('mia', 'manager');
  await admin.agents.create({ id: 'mia' });
  for (const { proficiency, load, cost, ...agent } of AGENTS) {
    await admin.agents.create({ ...agent, skills: [{ id: 'sql', proficiency }] });
    for (let count = 0; count < load; count++) {
      const { id } = await admin.tasks.create({ title: 'Other work', assigned_to: agent.id });
      if (cost) await admin.tasks.report(id, { cost });
    }
  }
});

const assigning = (config) =>
  start(
    mia,
    draw('start -> who -> a -> end', { who: assign(config), a: task({ required_skills: ['sql'] }) }),
  );

test.each([
  [{ routing_strategy: 'manual', agent_name: 'mia' }, 'mia'],
  [{ routing_strategy: 'role_based' }, 'expert'],
  [{ routing_strategy: 'load_balanced' }, 'idle'],
  [{ routing_strategy: 'auction' }, 'bidder'],
  [{ routing_strategy: 'cost_optimized' }, 'thrifty'],
  [{ routing_strategy: 'hierarchical' }, 'deputy'],
  [{ role_filter: 'clerk' }, 'idle'],
])('an assignment node with %j gives the task to %s', async (config, agent) => {
  const run = await assigning(config);
  const { assigned_to } = await taskWhen(admin, run.taskId('a'), ({ status }) => status === 'assigned');
  await mia.executions.cancel(run.id);
  await run.closedTasks();

  expect(assigned_to).toBe(agent);
});

test('where nobody fits, the task waits for anyone, and its history says why', async () => {
  const run = await assigning({ role_filter: 'pilot' });
  const refusal = await until(async () =>
    (await admin.tasks.history(run.taskId('a'))).find(({ type }) => type === 'task.command_refused'),
  );

  expect(refusal.data).toMatchObject({ command: 'assign', code: 'no_eligible_agent' });
  expect((await drive(admin, run).finish()).status).toBe('completed');
});

describe('a task node with a route', () => {
  const routed = task({ route: 'desk' });
  const released = task({ route: 'desk', title: 'After {{ tasks.a.outcome }}' });

  test('is offered when its turn comes, whether it was created at activation or released later', async () => {
    const desk = await newDesk();
    await desk.hire('ana', { capacity: 3 });
    const run = await start(
      desk.admin,
      draw('start -> a -> b -> c -> end', { a: routed, b: routed, c: released }),
    );

    expect(await desk.pending()).toEqual([`${run.taskId('a')}→ana`]);
    for (const path of ['a', 'b', 'c']) await desk.finish(run.taskId(path));
    expect((await run.ended()).status).toBe('completed');
  });

  test.each([
    ['at activation', 'start -> z -> end', routed, []],
    ['as it is released', 'start -> a -> z -> end', released, ['a']],
  ])('fails the execution if the route gives up on it %s', async (_, paths, z, before) => {
    const desk = await newDesk({ targets: [{ queue: 'all', skip_if: '1==1' }] });
    const run = await start(desk.admin, draw(paths, { z }));
    for (const path of before) await run.complete(path);

    expect(await run.ended()).toMatchObject({
      status: 'failed',
      error: expect.stringContaining(`${run.taskId('z')} was cancelled`),
    });
  });

  test('that does not exist refuses the activation', async () => {
    expect((await refusalOf(start(admin, draw('start -> a -> end', { a: routed })))).message).toMatch(
      /^a\.route: /,
    );
  });
});
