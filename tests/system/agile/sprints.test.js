import { newWorkspace, refusalOf, until } from '../../support/baton.js';
import { saveHistory, whenRecording } from '../../support/histories.js';
import { connectTemporal } from '../../support/temporal.js';
import { complete, finish, fire, meetings, plannedSprint, sprintWhen } from './driving.js';

let temporal;
beforeAll(() => (temporal = connectTemporal()));
afterAll(() => temporal.connection.close());

const handleOf = (workspace, id, runId) => temporal.workflow.getHandle(`sprint:${workspace.id}:${id}`, runId);
const codeOf = async (request) => (await refusalOf(request)).code;

whenRecording(async () => {
  const workspace = await newWorkspace();
  await workspace.admin.templates.apply('agile_kanban');
  const id = await plannedSprint(workspace, { a: 1, b: 2 });
  await saveHistory('sprint-planning', handleOf(workspace, id));
  await workspace.admin.sprints.advance(id);
  await finish(workspace, 'a');
  await handleOf(workspace, id).signal('advnce', {});
  await fire(temporal, workspace, id, 'daily_standup');
  await meetings(workspace, id);
  await saveHistory('sprint-active', handleOf(workspace, id));
  await saveHistory(
    'ceremony-fired',
    temporal.workflow.getHandle(`ceremony:${workspace.id}:${id}:daily_standup`),
  );
  await complete(workspace, id);
  await handleOf(workspace, id).result();
  await saveHistory('sprint-completed', handleOf(workspace, id));
});

test('a sprint is planned, run and completed, and what is unfinished goes into the next', async () => {
  const workspace = await newWorkspace();
  const { sprints, tasks, board } = workspace.admin;
  const id = await plannedSprint(workspace, { a: 3, b: 5, c: 0.5, d: 1 }, { goal: 'Ship refunds' });
  expect(await codeOf(sprints.addTask(id, { task_id: 'a' }))).toBe('already_exists');
  expect(await codeOf(sprints.addTask(id, { task_id: 'nope' }))).toBe('not_found');
  expect(await codeOf(sprints.addTask(id, { task_id: 'a', points: -1 }))).toBe('invalid_input');
  expect(await codeOf(sprints.advance(id, { to: 'completed' }))).toBe('invalid_transition');

  // A repeat is one step, not two.
  const started = await sprints.advance(id, { request_id: 'start' });
  expect(await sprints.advance(id, { request_id: 'start' })).toEqual(started);
  expect(started).toMatchObject({
    id: 'sprint-1',
    status: 'active',
    story_points_committed: 9.5,
    end_date: null,
  });
  expect(await codeOf(sprints.addTask(id, { task_id: 'e' }))).toBe('invalid_transition');

  await workspace.as('ana').tasks.report('a', { cost: 6 });
  await finish(workspace, 'a');
  await tasks.delete('d');
  await sprintWhen(workspace, id, ({ task_ids }) => task_ids.length === 3);
  expect((await board.get({ sprint_id: id })).columns.map(({ count }) => count)).toEqual([0, 2, 0, 0, 1]);

  const next = await sprints.create();
  expect(await codeOf(sprints.carryOver(next.id, { from: id }))).toBe('invalid_transition');
  expect(await complete(workspace, id)).toMatchObject({
    completed_task_ids: ['a'],
    story_points_completed: 3,
    end_date: expect.any(String),
  });
  expect(await handleOf(workspace, id).result()).toMatchObject({ status: 'completed' });
  expect(await codeOf(sprints.advance(id))).toBe('invalid_transition');
  expect(await sprints.carryOver(next.id, { from: id })).toMatchObject({
    sprint_number: 2,
    task_points: { b: 5, c: 0.5 },
  });
  expect(await sprints.removeTask(next.id, 'c')).toMatchObject({
    task_ids: ['b'],
    story_points_committed: 5,
  });

  expect(await sprints.velocity()).toMatchObject({
    rolling_average: 3,
    rolling: { primary_value: 3, primary_unit: 'pts/task' },
    records: [{ sprint_id: id, completion_ratio: 3 / 8.5, budget_consumed: 6 }],
  });
  expect((await sprints.velocity({ calculator: 'budget' })).rolling).toMatchObject({
    primary_value: 0.5,
    primary_unit: 'pts/USD',
  });
  expect((await sprints.list({ status: ['planning'] })).data.map((sprint) => sprint.id)).toEqual([next.id]);
});

test('a change of strategy waits for the next sprint, is announced, and restarts the velocity window', async () => {
  const workspace = await newWorkspace();
  const { sprints, config } = workspace.admin;
  const first = await plannedSprint(workspace, { a: 8 });
  await sprints.advance(first);
  await config.update({ workflow: { sprint: { ceremony_policy: { strategy: 'calendar' } } } });
  await finish(workspace, 'a');
  expect(await sprintWhen(workspace, first, ({ status }) => status === 'in_review')).toMatchObject({
    strategy: 'task_driven',
  });
  await complete(workspace, first);

  const second = await plannedSprint(workspace, { b: 2 });
  await finish(workspace, 'b');
  await complete(workspace, second);
  expect(await sprints.velocity()).toMatchObject({
    calculator: 'calendar',
    rolling_average: 2,
    records: { length: 2 },
  });
  const changes = await until(
    async () => (await workspace.http('GET', '/events?cursor=0&type=sprint.strategy_changed')).body.data[0],
  );
  expect(changes).toMatchObject({ from: 'task_driven', to: 'calendar', data: { sprint_id: second } });
});

test('bare signals drive a sprint in order across roll-overs, and a bad one stalls nothing', async () => {
  const workspace = await newWorkspace();
  const id = await plannedSprint(workspace, { a: 1 });
  await workspace.admin.tasks.create({ id: 'b', title: 'B', estimated_complexity: 'epic' });
  await handleOf(workspace, id).terminate();
  const handle = await temporal.workflow.start('sprint', {
    workflowId: `sprint:${workspace.id}:${id}`,
    taskQueue: 'baton',
    args: [{ roll_over_after: 1 }],
  });
  await handle.signal('advnce', {});
  await handle.signal('add_task', 'b');
  await handle.signal('event', { name: 'a\u0000b' });
  await handle.signal('add_task', { task_id: 'b', from_complexity: true });
  await handle.signal('advance');
  expect(await sprintWhen(workspace, id, ({ status }) => status === 'active')).toMatchObject({
    task_points: { a: 1, b: 8 },
  });
  const refusals = await workspace.sql(
    "select data from events where workspace = $1 and type = 'sprint.command_refused' order by seq",
    [workspace.id],
  );
  expect(refusals.map(({ data }) => data.code)).toEqual(Array(3).fill('invalid_input'));
  expect(refusals[0].data.detail).toContain('Did you mean "advance"?');

  // The next news brings a terminated workflow back.
  await handle.terminate();
  await finish(workspace, 'a');
  await sprintWhen(workspace, id, ({ story_points_completed }) => story_points_completed === 1);
  await complete(workspace, id);
});

test('members send events but do not plan, and another workspace sees nothing', async () => {
  const [workspace, other] = await Promise.all([newWorkspace(), newWorkspace()]);
  const { id } = await workspace.admin.sprints.create({ request_id: 'once' });
  expect((await workspace.admin.sprints.create({ request_id: 'once' })).id).toBe(id);
  expect(await codeOf(workspace.admin.sprints.create({ sprint_number: 1, id: 'other' }))).toBe(
    'already_exists',
  );
  const ana = await workspace.withKey('ana');
  for (const request of [
    () => ana.sprints.create(),
    () => ana.sprints.advance(id),
    () => ana.config.update({ workflow: {} }),
    () => ana.templates.apply('kanban'),
  ])
    expect(await codeOf(request())).toBe('forbidden');
  expect(await codeOf(ana.sprints.sendEvent(id, { name: 'deployed' }))).toBe('invalid_transition');
  for (const method of ['get', 'advance', 'burndown', 'ceremonies'])
    expect(await codeOf(other.admin.sprints[method](id))).toBe('not_found');
});

test('the command line runs the release train of the examples', async () => {
  const workspace = await newWorkspace();
  const run = async (line) => (await workspace.cli(line.split(' '))).stdout;
  await workspace.admin.tasks.create({ id: 'a', title: 'A' });
  expect(await run('config -f examples/agile/release-train.yaml')).toContain('transition_event: released');
  await run('sprint create Refunds --duration-days 2');
  expect(await run('sprint add sprint-1 a --points 3')).toContain(
    'planning, 0 of 1 task and 0 of 3 points done',
  );
  await run('sprint advance sprint-1');
  await run('sprint event sprint-1 deployed');
  expect(await run('sprint ceremonies sprint-1')).toMatch(/demo +event deployed +meeting-/);
  expect(await run('sprint burndown sprint-1')).toMatch(/\n1 +\S+ +1\.5 +3 +█+\n/);
  expect(await workspace.admin.sprints.sendEvent('sprint-1', { name: 'released' })).toMatchObject({
    status: 'in_review',
  });
});
