import { anyJoin, assign, call, draw, fan, split, task, when } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, refusalOf } from '../../support/baton.js';
import { start, statuses } from './driving.js';

let workspace, admin;
beforeAll(async () => {
  workspace = await newWorkspace();
  ({ admin } = workspace);
  await admin.subworkflows.publish(draw('start -> deep -> end', {}, { subworkflow_id: 'inner' }));
  await admin.subworkflows.publish(
    draw('start -> mid -> end; start -> s -> end', { s: call('inner') }, { subworkflow_id: 'outer' }),
  );
});

const gated = (a, z) =>
  draw('start -> a -> c -yes-> z -> end; c -no-> end', { a, z, c: when('tasks.a.result.go') });
const GO = { result: { go: true } };

test('activation creates the live tasks at once, and dependencies keep them in order', async () => {
  const run = await start(
    admin,
    draw('start -> who -> a -> c -yes-> b -> end; c -no-> s -> end', {
      who: assign({ agent_name: 'ana' }),
      b: task({ title: 'Pay {{ amount }}', assigned_to: 'ana' }),
      c: when('amount > 5'),
      s: call('outer'),
    }),
    { amount: 9 },
  );

  expect(run).toMatchObject({
    status: 'running',
    version: 1,
    definition_revision: 1,
    completed_at: null,
    error: null,
  });
  expect(run.node_executions.slice(2)).toMatchObject([
    {
      node_id: 'a',
      status: 'task_created',
      task_id: run.taskId('a'),
      task_status: 'assigned',
      assigned_to: 'ana',
    },
    { node_id: 'c', status: 'completed', task_id: null, branch: true, skipped_reason: null },
    { node_id: 'b', status: 'task_created' },
    { node_id: 's', status: 'skipped', task_id: null, skipped_reason: 'Its branch was not taken.' },
    { node_id: 'end', status: 'completed' },
  ]);
  expect(await admin.tasks.get(run.taskId('b'))).toMatchObject({
    title: 'Pay 9',
    created_by: run.activated_by,
  });
  expect((await refusalOf(admin.as('ana').tasks.start(run.taskId('b')))).code).toBe('dependencies_open');

  expect(await run.finish()).toMatchObject({ status: 'completed', completed_at: expect.any(String) });
  const events = await workspace.sql(
    `select type from events where data ->> 'execution_id' = $1 order by seq`,
    [run.id],
  );
  expect(events.map(({ type }) => type)).toEqual(['execution.started', 'execution.completed']);
});

test('an execution goes on as it was activated, after its definition is changed and deleted', async () => {
  const run = await start(admin, gated());
  await admin.workflows.update(run.definition_id, draw('start -> end'));
  await admin.workflows.delete(run.definition_id);
  await run.complete('a', GO);

  expect(statuses(await run.finish())).toMatchObject({ z: 'task_completed', end: 'completed' });
  expect((await admin.executions.ofDefinition(run.definition_id)).data).toMatchObject([{ id: run.id }]);
  expect((await refusalOf(admin.executions.ofDefinition('wfdef-000000000000'))).status).toBe(404);
});

test('activations with one idempotency key make one execution, even in a race', async () => {
  const { id } = await admin.workflows.create(gated());
  const activate = (key) =>
    workspace.http(
      'POST',
      `/workflow-executions/activate/${id}`,
      { project: id },
      { 'idempotency-key': key },
    );
  const answers = await Promise.all(['k', 'k', 'k', 'other'].map(activate));

  expect(answers.map(({ status, body }) => [status, body.id === answers[0].body.id])).toEqual([
    ...Array(3).fill([201, true]),
    [201, false],
  ]);
  expect((await admin.tasks.list({ project: id })).data).toHaveLength(2);
});

test.each([
  [{ n: [1] }, {}, 'context.n: Expected text, a number, true, false or null, but got a list.'],
  [Object.fromEntries(Array.from({ length: 65 }, (_, n) => [n, n])), {}, 'at most 64 keys'],
  [{}, {}, 'context.n: Missing. Give a whole number.'],
  [{ n: '1' }, {}, 'context.n: Expected a whole number, but got "1".'],
  [{ n: 1 }, { title: '{{ m }}' }, 'b: "m" has no value.'],
  [{ n: 1 }, { dependencies: ['elsewhere'] }, 'b.dependencies: There is no task "elsewhere".'],
])('an activation that cannot work leaves nothing behind (%#)', async (context, b, message) => {
  const inputs = [{ name: 'n', type: 'integer' }];
  const { id } = await admin.workflows.create(draw('start -> a -> b -> end', { b: task(b) }, { inputs }));

  expect(await refusalOf(admin.executions.activate(id, { project: id, context }))).toMatchObject({
    status: 422,
    message: expect.stringContaining(message),
  });
  expect((await admin.executions.ofDefinition(id)).data).toEqual([]);
  expect((await admin.tasks.list({ project: id })).data).toEqual([]);
});

test.each([
  [{ title: '{{ tasks.a.result.iban }}' }, '"tasks.a.result.iban" has no value'],
  [{ dependencies: ['elsewhere'] }, 'There is no task "elsewhere"'],
])('a released task that cannot be created fails the execution (%#)', async (z, error) => {
  const run = await start(admin, gated(task(), task(z)));
  await run.complete('a', GO);
  const ended = await run.ended();

  expect(ended).toMatchObject({ status: 'failed', error: expect.stringContaining(error) });
  expect(statuses(ended)).toMatchObject({ a: 'task_completed', z: 'skipped' });
});

test.each([
  ['cancel', 'was cancelled', { 's::s::deep': 'cancelled' }],
  ['refuse', 'was refused', { 's::s::deep': 'rejected' }],
  ['delete', 'was deleted', {}],
])('to %s a nested task fails the execution and closes the rest', async (command, error, itself) => {
  const run = await start(admin, draw('start -> s -> end; start -> side -> end', { s: call('outer') }));
  await admin.tasks.send(run.taskId('s::s::deep'), command);

  expect(await run.ended()).toMatchObject({
    status: 'failed',
    error: `Task ${run.taskId('s::s::deep')} ${error}.`,
  });
  expect(await run.closedTasks()).toEqual({ ...itself, 's::mid': 'cancelled', side: 'cancelled' });
});

test('a failed task fails its execution only when its retries are used up', async () => {
  const run = await start(
    admin,
    draw('start -> a -> end; start -> b -> end', { a: task({ assigned_to: 'ana' }) }),
  );
  await admin.tasks.fail(run.taskId('a'));
  await run.complete('b');
  expect((await run.when((now) => statuses(now).b === 'task_completed')).status).toBe('running');

  await admin.tasks.retry(run.taskId('a'));
  await admin.tasks.fail(run.taskId('a'), { error: 'Bank offline' });
  expect((await run.ended()).error).toBe(
    `Task ${run.taskId('a')} failed with no retries left ("Bank offline").`,
  );
  expect(await run.closedTasks()).toEqual({ a: 'cancelled', b: 'completed' });
});

test('deleting a task that has done its part does not hold up what comes later', async () => {
  const run = await start(
    admin,
    draw('start -> a -> z -> end; start -> b -> z', { z: task({ title: '{{ tasks.b.result }}' }) }),
  );
  await run.complete('a');
  await admin.tasks.delete(run.taskId('a'));
  await run.complete('b', { result: 'Last' });

  expect(await run.complete('z')).toMatchObject({ title: 'Last', dependencies: [run.taskId('b')] });
  expect((await run.ended()).status).toBe('completed');
});

test('cancelling closes the open tasks at every depth, and is final', async () => {
  const run = await start(admin, draw('start -> a -> s -> z -> end', { s: call('outer') }));
  await run.complete('a');

  expect(await admin.executions.cancel(run.id, { reason: 'Withdrawn' })).toMatchObject({
    status: 'cancelled',
    error: null,
    completed_at: expect.any(String),
  });
  expect(await run.closedTasks()).toEqual({
    a: 'completed',
    's::mid': 'cancelled',
    's::s::deep': 'cancelled',
    z: 'cancelled',
  });
  expect((await admin.tasks.get(run.taskId('z'))).status_reason).toBe(
    `Execution ${run.id} was cancelled: Withdrawn`,
  );
  expect((await refusalOf(admin.executions.cancel(run.id))).status).toBe(409);
});

test('a split keeps to its limit, and the first branch at an any join cancels the rest', async () => {
  const paths = fan(['a', 'b', 'c', 'd']).replaceAll('end', 'first');
  const run = await start(
    admin,
    draw(`${paths}; first -> z -> end`, {
      fork: split({ max_concurrency: 2 }),
      first: anyJoin({ cancel_remaining: true }),
    }),
  );
  expect(await run.tasks()).toHaveLength(2);

  await admin.tasks.refuse(run.taskId('a'));
  await run.complete('c');
  await run.complete('z');
  expect(await run.closedTasks()).toEqual({ a: 'rejected', b: 'cancelled', c: 'completed', z: 'completed' });
  expect((await run.ended()).status).toBe('completed');
});
