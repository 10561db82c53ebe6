import { runAgent } from '../../../client/index.js';
import { newWorkspace, refusalOf, taskWhen, until } from '../../support/baton.js';
import { saveHistory, whenRecording } from '../../support/histories.js';
import { connectTemporal } from '../../support/temporal.js';

let workspace, tasks, groups;
async function fresh() {
  workspace = await newWorkspace();
  ({ tasks, groups } = workspace.admin);
}
beforeEach(fresh);

/** A group `g` of new tasks, each with the agent `<id>-agent`. */
async function groupOf(members, options) {
  for (const [id, { task }] of Object.entries(members))
    await tasks.create({ id, title: id, max_retries: 0, ...task });
  const assignments = Object.entries(members).map(([task_id, { task, ...own }]) => ({
    task_id,
    agent_id: `${task_id}-agent`,
    ...own,
  }));
  return groups.create({ group_id: 'g', assignments, ...options });
}

const when = (id, status) => taskWhen(workspace.admin, id, (task) => task.status === status);
const ended = () =>
  until(async () => ((group) => group.status !== 'running' && group)(await groups.get('g')));
const statesOf = ({ outcomes }) => outcomes.map(({ task_id, state }) => `${task_id} ${state}`);

async function act(id, command, input) {
  await when(id, 'assigned');
  return workspace.as(`${id}-agent`).tasks[command](id, input);
}

whenRecording(async () => {
  await fresh();
  await groupOf({ a: { timeout_seconds: 3600 }, b: {} }, { max_concurrency: 1 });
  for (const id of ['a', 'b']) await act(id, 'review');
  const temporal = connectTemporal();
  const handle = temporal.workflow.getHandle(`group:${workspace.id}:g`);
  await handle.result();
  await saveHistory('group-completed', handle);
  await temporal.connection.close();
});

test('at most max_concurrency run, an error is kept to its own run, and progress is reported', async () => {
  const created = await groupOf(
    { a: { max_turns: 4, resource_claims: ['a.txt'] }, b: {}, c: {} },
    { max_concurrency: 2 },
  );
  expect(statesOf(created)).toEqual(['a in_progress', 'b in_progress', 'c pending']);
  expect((await refusalOf(workspace.as('eve').tasks.claim('c', { pull: true }))).message).toBe(
    'Task c waits for its turn in group g.',
  );
  expect(await act('a', 'report', { cost: 1.5 })).toMatchObject({ max_turns: 4, resource_claims: ['a.txt'] });

  await act('b', 'fail', { error: 'Broke' });
  await act('c', 'review');
  await act('a', 'review');
  expect(await ended()).toMatchObject({
    status: 'completed',
    outcomes: [
      { result: { cost: 1.5 }, error: null },
      { result: null, error: 'Broke' },
      { agent_id: 'c-agent', state: 'succeeded' },
    ],
    agents_succeeded: 2,
    agents_failed: 1,
    all_succeeded: false,
    total_cost: 1.5,
  });
  const reports = await until(async () =>
    ((page) => page.data.length === 6 && page.data)(
      await workspace.admin.events.list({ type: ['group.progress'] }),
    ),
  );
  for (const { data } of reports)
    expect([data.in_progress <= 2, data.pending + data.in_progress + data.completed]).toEqual([true, 3]);
});

test('with fail_fast an error or a timeout cancels the rest, but a cancelled task does not', async () => {
  await groupOf(
    { dropped: {}, slow: { timeout_seconds: 2 }, running: {}, waiting: {} },
    { max_concurrency: 2, fail_fast: true },
  );
  await tasks.cancel('dropped');
  const group = await ended();
  expect([statesOf(group), group.outcomes[1].error]).toEqual([
    ['dropped failed', 'slow failed', 'running cancelled', 'waiting cancelled'],
    'Timed out after 2 seconds',
  ]);
  for (const id of ['slow', 'running', 'waiting']) await when(id, 'cancelled');
});

test('a task waits for one that it depends on without taking its place, and is given up with it', async () => {
  await tasks.create({ id: 'first', title: 'First', max_retries: 0 });
  await tasks.create({ id: 'second', title: 'Second', dependencies: ['first'] });
  const group = await groups.create({
    group_id: 'g',
    max_concurrency: 1,
    assignments: [{ task_id: 'second' }, { task_id: 'first', agent_id: 'first-agent' }],
  });
  expect(statesOf(group)).toEqual(['second pending', 'first in_progress']);
  await act('first', 'fail');
  expect(statesOf(await ended())).toEqual(['second cancelled', 'first failed']);
});

test('a run fails with the refusal if its task cannot be assigned, and the task is free again', async () => {
  await tasks.create({ id: 'filler', title: 'Fills the column', assigned_to: 'ana' });
  await workspace.admin.config.update({
    workflow: { kanban: { enforce_wip: true, wip_limits: [{ column: 'ready', limit: 1 }] } },
  });
  await groupOf({ a: {}, b: { agent_id: null } });
  const { outcomes } = await until(async () =>
    ((group) => group.progress.failed && group)(await groups.get('g')),
  );
  expect(outcomes[0]).toMatchObject({
    state: 'failed',
    error: expect.stringMatching(/could not be assigned.*ready/),
  });
  await tasks.cancel('filler');
  expect((await workspace.as('eve').tasks.claim('a')).assigned_to).toBe('eve');
});

test('a task whose leases keep lapsing fails its run, though it has retries left', async () => {
  await groupOf(
    { poison: { task: { max_retries: 3 } }, waiting: {} },
    { max_concurrency: 1, fail_fast: true },
  );
  await act('poison', 'start', { lease_seconds: 1 });
  // Once its agent has had it, anyone may take it.
  for (let run = 0; run < 2; run++)
    await workspace.as('bot').tasks.next({ lease_seconds: 1, wait_seconds: 30 });
  const group = await ended();
  expect([statesOf(group), group.outcomes[0].error]).toEqual([
    ['poison failed', 'waiting cancelled'],
    'Its lease lapsed 3 times',
  ]);
});

test('nobody else can take a task that is kept for an agent, even at the moment of its turn', async () => {
  await groupOf({ a: {}, b: {}, c: {}, free: { agent_id: null } }, { max_concurrency: 1 });
  const eve = workspace.as('eve').tasks;
  expect((await refusalOf(eve.claim('b'))).message).toBe('Group g keeps task b for b-agent.');
  const pulled = eve.next({ wait_seconds: 30 });
  for (const id of ['a', 'b', 'c']) await act(id, 'review');
  expect((await pulled).id).toBe('free');
});

test('a task that its agent already has can be started at once', async () => {
  await groupOf({ a: { task: { assigned_to: 'a-agent' } } });
  expect(await workspace.as('a-agent').tasks.start('a')).toMatchObject({ status: 'in_progress', version: 2 });
});

test('a group with one edit that is forbidden edits no task', async () => {
  await tasks.create({ id: 'a', title: 'A' });
  await tasks.create({ id: 'own', title: 'Her own', assigned_to: 'mia' });
  const mia = await workspace.withKey('mia', 'manager');
  const assignments = [
    { task_id: 'a', resource_claims: ['a.txt'] },
    { task_id: 'own', max_turns: 3 },
  ];
  expect((await refusalOf(mia.groups.create({ assignments }))).code).toBe('forbidden');
  // A comment queues behind any edit that was sent.
  expect(await tasks.comment('a', { note: 'Untouched?' })).toMatchObject({ version: 2, resource_claims: [] });
});

test('runners with room for more still run only as many as the group allows', async () => {
  const ids = ['a', 'b', 'c', 'd', 'e'];
  await groupOf(Object.fromEntries(ids.map((id) => [id, { agent_id: null }])), { max_concurrency: 2 });
  const counts = [];
  const handle = async () => void counts.push((await tasks.list({ status: ['in_progress'] })).data.length);
  const runner = runAgent({ client: workspace.as('bot'), concurrency: 5, handle });
  expect((await ended()).all_succeeded).toBe(true);
  await runner.stop();
  expect([counts.length, Math.max(...counts) <= 2]).toEqual([5, true]);
});

test('a group goes on after its workflow is terminated, and can be cancelled', async () => {
  await groupOf({ a: {}, b: {} }, { max_concurrency: 1 });
  const temporal = connectTemporal();
  const handle = temporal.workflow.getHandle(`group:${workspace.id}:g`);
  await until(() =>
    handle.terminate().then(
      () => true,
      () => false,
    ),
  );
  await act('a', 'review');
  await when('b', 'assigned');
  expect(await groups.cancel('g')).toMatchObject({
    status: 'cancelled',
    progress: { succeeded: 1, failed: 1 },
  });
  await Promise.all([when('b', 'cancelled'), handle.result()]);
  await temporal.connection.close();
});

test('a group that could not run is refused before anything changes, and a repeat gives the first one', async () => {
  await tasks.create({ id: 'a', title: 'A', resource_claims: ['same.txt'] });
  await tasks.create({ id: 'b', title: 'B' });
  const codeOf = async (...assignments) => (await refusalOf(groups.create({ assignments }))).code;
  expect(await codeOf({ task_id: 'a' }, { task_id: 'b', resource_claims: ['same.txt'] })).toBe(
    'resource_locked',
  );
  expect(await codeOf({ task_id: 'a' }, { task_id: 'a' })).toBe('invalid_input');
  expect(await codeOf({ task_id: 'a', agent_id: 'x' }, { task_id: 'b', agent_id: 'x' })).toBe(
    'invalid_input',
  );
  expect(await codeOf({ task_id: 'nowhere' })).toBe('invalid_input');
  expect((await tasks.get('b')).version).toBe(1);

  const request = { assignments: [{ task_id: 'a' }], request_id: 'once' };
  expect(await groups.create(request)).toEqual(await groups.create(request));
  expect(await codeOf({ task_id: 'a' })).toBe('in_use');
  expect((await workspace.cli(['group', 'create', 'b', '--max-concurrency', '1'])).stdout).toMatch(
    /is running[^]*b +in_progress/,
  );
});
