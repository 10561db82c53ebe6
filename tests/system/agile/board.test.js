import { newWorkspace, refusalOf } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal } from '../../support/temporal.js';

const limit = ({ admin }, wip_limits, enforce_wip = true) => {
  const list = Object.entries(wip_limits).map(([column, most]) => ({ column, limit: most }));
  return admin.config.update({ workflow: { kanban: { wip_limits: list, enforce_wip } } });
};
const countsOf = ({ columns }) => Object.fromEntries(columns.map(({ column, count }) => [column, count]));

async function crowd() {
  const workspace = await newWorkspace();
  await limit(workspace, { in_progress: 2 });
  await taskIn(workspace, 'in_progress');
  const create = (_, n) =>
    workspace.admin.tasks.create({ title: `Card ${n}`, assigned_to: 'ana', project: `p${n}` });
  return { workspace, tasks: await Promise.all(Array.from({ length: 20 }, create)) };
}

test('of twenty moves at once into a column with room for one, one succeeds', async () => {
  const { workspace, tasks } = await crowd();
  const answers = await Promise.all(
    tasks.map(({ id }) => workspace.http('POST', '/board/move', { task_id: id, to: 'in_progress' })),
  );
  expect(answers.filter(({ status }) => status === 200).map(({ body }) => body.wip)).toEqual([
    { allowed: true, column: 'in_progress', current_count: 1, limit: 2, state: 'reached' },
  ]);
  expect(answers.filter(({ status, body }) => status === 409 && body.code === 'wip_limit')).toHaveLength(19);
  expect(countsOf(await workspace.admin.board.get())).toMatchObject({ ready: 19, in_progress: 2 });
});

test('the same holds for bare signals, whichever command they use', async () => {
  const { workspace, tasks } = await crowd();
  const temporal = connectTemporal();
  const signals = [
    ['move', { to: 'in_progress' }],
    ['start', {}],
    ['transition', { to: 'in_progress' }],
  ];
  const outcomes = await Promise.all(
    tasks.map(async ({ id }, n) => {
      const handle = temporal.workflow.getHandle(workspace.workflowId(id));
      const [name, fields] = signals[n % 3];
      await handle.signal(name, { actor: 'ana', request_id: 'go', ...fields });
      return handle.executeUpdate('outcome', { args: [{ request_id: 'go' }] });
    }),
  );
  await temporal.connection.close();
  expect(outcomes.map((outcome) => outcome.error?.code ?? 'moved').toSorted()).toEqual([
    'moved',
    ...Array(19).fill('wip_limit'),
  ]);
  expect(countsOf(await workspace.admin.board.get()).in_progress).toBe(2);
});

test('a limit binds creation and delegation, lets rework in, and only warns when advisory', async () => {
  const workspace = await newWorkspace();
  const { admin } = workspace;
  const reviewed = await taskIn(workspace, 'in_review');
  const working = await taskIn(workspace, 'in_progress');
  const ready = await taskIn(workspace, 'assigned');
  await admin.tasks.create({ title: 'Waiting' });
  await limit(workspace, { backlog: 1, in_progress: 1 });

  expect(await refusalOf(admin.tasks.create({ title: 'One more' }))).toMatchObject({ code: 'wip_limit' });
  expect(await refusalOf(admin.tasks.delegate(working.id, { title: 'One more' }))).toMatchObject({
    code: 'wip_limit',
  });
  expect(await workspace.as('ben').board.move({ task_id: reviewed.id, to: 'in_progress' })).toMatchObject({
    status: 'in_progress',
  });

  await limit(workspace, { in_progress: 1 }, false);
  expect(await admin.board.move({ task_id: ready.id, to: 'in_progress' })).toMatchObject({
    wip: { current_count: 2, state: 'exceeded' },
    warnings: ['in_progress now holds 3 cards, which is past its limit of 1.'],
  });
});

test('a move to done is one version, waits for dependencies, and never passes an approval', async () => {
  const workspace = await newWorkspace();
  const { admin } = workspace;
  const free = await admin.tasks.create({ title: 'Free' });
  const after = await admin.tasks.create({ title: 'After', dependencies: [free.id] });
  const guarded = await admin.tasks.create({ title: 'Guarded', reviewers: ['ben'] });

  expect(await refusalOf(admin.board.move({ task_id: after.id, to: 'done' }))).toMatchObject({
    code: 'dependencies_open',
  });
  expect(await refusalOf(admin.board.move({ task_id: guarded.id, to: 'done' }))).toMatchObject({
    code: 'invalid_transition',
  });
  expect([await admin.tasks.get(after.id), await admin.tasks.get(guarded.id)]).toEqual([after, guarded]);

  const ana = await workspace.withKey('ana');
  expect(await ana.board.move({ task_id: free.id, to: 'done' })).toMatchObject({
    status: 'completed',
    assigned_to: 'ana',
    version: 2,
  });
  const moves = (await admin.tasks.history(free.id)).filter(({ type }) => type === 'task.state_changed');
  expect(moves.map(({ to }) => to)).toEqual(['assigned', 'in_progress', 'in_review', 'completed']);
});

test('moving a card to its own column changes nothing', async () => {
  const workspace = await newWorkspace();
  for (const [status, to] of [
    ['assigned', 'ready'],
    ['completed', 'done'],
  ]) {
    const task = await taskIn(workspace, status);
    const history = await workspace.admin.tasks.history(task.id);
    expect(await workspace.admin.board.move({ task_id: task.id, to })).toMatchObject(task);
    expect(await workspace.admin.tasks.history(task.id)).toEqual(history);
  }
});

test('the board lists five columns and what is off them, and filters leave the load whole', async () => {
  const workspace = await newWorkspace();
  const { admin } = workspace;
  const first = await taskIn(workspace, 'created');
  const statuses = ['created', 'assigned', 'in_progress', 'in_review', 'completed', 'blocked', 'cancelled'];
  await Promise.all(statuses.map((status) => taskIn(workspace, status, { project: status })));
  expect((await admin.board.get()).columns.map((column) => column.limit)).toEqual(Array(5).fill(null));
  await admin.config.update({ workflow: { kanban: {} } });

  const board = await admin.board.get();
  expect(
    board.columns.map(({ column, count, limit, tasks }) => [column, count, limit, tasks[0].status]),
  ).toEqual([
    ['backlog', 2, null, 'created'],
    ['ready', 1, null, 'assigned'],
    ['in_progress', 1, 5, 'in_progress'],
    ['review', 1, 3, 'in_review'],
    ['done', 1, null, 'completed'],
  ]);
  expect(board.off_board).toMatchObject({
    count: 2,
    tasks: [{ status: 'blocked' }, { status: 'cancelled' }],
  });
  expect((await admin.board.get({ limit: 1 })).columns[0]).toMatchObject({
    count: 2,
    tasks: [{ id: first.id }],
  });
  expect((await admin.board.get({ project: 'assigned' })).columns[2]).toMatchObject({
    count: 0,
    wip_count: 1,
    tasks: [],
  });
  expect(await refusalOf(admin.board.get({ sprint_id: 'nope' }))).toMatchObject({ code: 'not_found' });
});

test('flow is read from the event log', async () => {
  const workspace = await newWorkspace();
  const [slow, quick] = await Promise.all(
    ['completed', 'completed', 'in_progress'].map((status) => taskIn(workspace, status)),
  );
  // One task was made and started two days ago, and the other started a second before it was done.
  const backdate = `update events set at = (select max(at) from events where workspace = $1 and task_id = $2) - $3::interval
    where workspace = $1 and task_id = $2 and to_state = any($4)`;
  await workspace.sql(backdate, [workspace.id, slow.id, '48 hours', ['created', 'assigned', 'in_review']]);
  await workspace.sql(backdate, [workspace.id, quick.id, '1 second', ['in_review']]);

  const { cycle_time, throughput, cumulative_flow } = await workspace.admin.board.flow({ days: 5 });
  // (172,800 + 1) / 2
  expect(cycle_time).toMatchObject({ count: 2, mean_seconds: 86_400.5, p50_seconds: 86_400.5 });
  expect(throughput).toMatchObject({ total: 2, per_day: 0.4 });
  const empty = { backlog: 0, ready: 0, in_progress: 0, review: 0, done: 0 };
  expect([0, 2, 4].map((day) => cumulative_flow[day].columns)).toEqual([
    empty,
    { ...empty, review: 1 },
    { ...empty, in_progress: 1, done: 2 },
  ]);
});

test('the command line shows the board and moves a card', async () => {
  const workspace = await newWorkspace();
  await workspace.admin.tasks.create({ id: 'card', title: 'Repair \u001b[31mit' });
  expect((await workspace.cli(['board', 'move', 'card', 'ready', '--assignee', 'ana'])).stdout).toContain(
    'assigned',
  );
  await workspace.admin.config.update({
    workflow: { kanban: { wip_limits: [{ column: 'ready', limit: 3 }] } },
  });
  expect((await workspace.cli(['board', '--limit', '5'])).stdout).toContain(
    'ready (1, limit 3)\n  card  Repair \\u001b[31mit  ana',
  );
  expect((await workspace.cli(['board', '--project', 'other'])).stdout).toContain(
    'ready (0, 1 on the whole board, limit 3)',
  );
  expect((await workspace.cli(['board', 'flow', '--days', '2'])).stdout).toContain('Throughput: 0 tasks');
});
