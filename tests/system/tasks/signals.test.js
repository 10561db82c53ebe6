import {
  OutcomeUnknownError,
  RefusedError,
  SignalClient,
  UnavailableError,
} from '../../../client/signals/index.js';
import { freePort } from '../../../embedded/ports.js';
import { newWorkspace, refusalOf, taskWhen, uniqueName, until } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal, historyEvents } from '../../support/temporal.js';

let workspace, temporal, signals;
beforeAll(async () => {
  workspace = await newWorkspace();
  temporal = connectTemporal();
  signals = new SignalClient({ temporal, workspace: workspace.id, actor: 'ana' });
});
afterAll(() => temporal.connection.close());

const handleOf = (id) => temporal.workflow.getHandle(workspace.workflowId(id));
const eventsOf = async (id, type) =>
  (await workspace.admin.tasks.history(id)).filter((event) => event.type === type);
const startByHand = (id, ...args) =>
  temporal.workflow.start('task', { workflowId: workspace.workflowId(id), taskQueue: 'baton', args });
const outcomeOf = (id, request_id) => handleOf(id).executeUpdate('outcome', { args: [{ request_id }] });

function signalBytes(id, signalName, encoding, data) {
  return temporal.workflowService.signalWorkflowExecution({
    namespace: 'default',
    workflowExecution: { workflowId: workspace.workflowId(id) },
    signalName,
    input: { payloads: [{ metadata: { encoding: Buffer.from(encoding) }, data: Buffer.from(data) }] },
  });
}

describe('a bad signal changes nothing, shows in the history, and leaves the task working', () => {
  const signal =
    (name, ...args) =>
    (id) =>
      handleOf(id).signal(name, ...args);
  test.each([
    ['no payload', signal('claim'), /Missing. Give an object/],
    ['null', signal('claim', null), /Expected an object, but got null/],
    ['a string', signal('claim', 'ana'), /Expected an object, but got "ana"/],
    ['a number', signal('claim', 17), /Expected an object, but got 17/],
    ['a list', signal('claim', [{ actor: 'ana' }]), /Expected an object, but got a list/],
    ['no actor', signal('claim', {}), /actor: Missing/],
    [
      'wrong fields',
      signal('assign', { actor: 'mia', asignee: 'ana' }),
      /asignee: Unknown field. Did you mean "assignee"/,
    ],
    [
      '1 MB of text',
      signal('comment', { actor: 'ana', note: 'x'.repeat(1 << 20) }),
      /note: Must have at most 16384/,
    ],
    ['1 MB of text alone', signal('comment', 'x'.repeat(1 << 20)), /Expected an object, but got "x{60}…"/],
    ['a NUL', signal('comment', { actor: 'a\0', note: 'b\0', request_id: '\0' }), /NUL character/],
    ['a lone surrogate', signal('comment', { actor: 'ana', note: '\ud800' }), /half of a surrogate pair/],
    [
      'an unknown name',
      signal('aprove', { actor: 'ben' }),
      /"aprove" is not a command. Did you mean "approve"/,
    ],
    ["a name of Baton's own inputs", signal('timer', { actor: 'ben' }), /"timer" is not a command/],
    ["a name that Temporal's SDK reserves", signal('__temporal_x', { actor: 'ben' }), /is not a command/],
    ['binary data', signal('claim', new Uint8Array([1, 2])), /Expected JSON/],
    [
      'JSON that cannot be decoded',
      (id) => signalBytes(id, 'claim', 'json/plain', '{"actor":'),
      /Expected JSON/,
    ],
    ['an unknown encoding', (id) => signalBytes(id, 'claim', 'text/morse', '.- -. .-'), /Expected JSON/],
    [
      'very deep JSON',
      (id) => signalBytes(id, 'claim', 'json/plain', '['.repeat(100_000) + ']'.repeat(100_000)),
      /deeper than 32/,
    ],
  ])('%s', async (_name, send, detail) => {
    const { id } = await taskIn(workspace, 'created');
    await send(id);

    expect(await workspace.as('ana').tasks.claim(id)).toMatchObject({ status: 'assigned', version: 2 });
    expect((await eventsOf(id, 'task.command_refused')).map(({ data }) => data.detail)).toEqual([
      expect.stringMatching(detail),
    ]);
    expect(await historyEvents(handleOf(id), 'workflowTaskFailed')).toEqual([]);
  });
});

describe('a workflow that is started by hand', () => {
  test.each([
    ['a bad body', 'bad-body', { titel: 'x' }, 'invalid_input'],
    ['an unknown dependency', 'bad-dependency', { title: 'x', dependencies: ['nowhere'] }, 'invalid_input'],
    ['another id than its own', 'bad-id', { id: 'other', title: 'x' }, 'invalid_input'],
    ['no body and no stored task', 'no-body', undefined, 'not_found'],
  ])('fails at once with %s', async (_name, id, body, code) => {
    const failure = await refusalOf((await startByHand(id, body)).result());
    expect(failure.cause.type).toBe(code);
    expect((await workspace.http('GET', `/tasks/${id}`)).status).toBe(404);
  });

  test.each([
    ['payment-17', 'invalid_input'],
    ['task:no-such-workspace:a', 'not_found'],
  ])('fails at once with the workflow id %s', async (workflowId, code) => {
    const failure = await refusalOf(
      temporal.workflow.execute('task', { workflowId, taskQueue: 'baton', args: [{ title: 'x' }] }),
    );
    expect(failure.cause.type).toBe(code);
  });

  test('cannot replace a task that has closed', async () => {
    const task = await taskIn(workspace, 'completed');
    await handleOf(task.id).result();
    expect(await (await startByHand(task.id, { title: 'Another' })).result()).toEqual(task);
  });
});

describe('outcome', () => {
  test('as an update, waits for a signal that comes later', async () => {
    const { id } = await taskIn(workspace, 'created');
    const update = await handleOf(id).startUpdate('outcome', {
      args: [{ request_id: 'late' }],
      waitForStage: 'ACCEPTED',
    });
    await handleOf(id).signal('cancel', { actor: 'mia', request_id: 'late' });
    expect(await update.result()).toMatchObject({ ok: true, task: { status: 'cancelled' } });
  });

  test('as a query, answers after the workflow has closed', async () => {
    const { id } = await taskIn(workspace, 'in_review');
    await handleOf(id).signal('approve', { actor: 'ana', request_id: 'own' });
    await handleOf(id).signal('approve', { actor: 'ben', request_id: 'other' });
    await handleOf(id).result();

    expect(await handleOf(id).query('outcome', { request_id: 'own' })).toMatchObject({
      ok: false,
      error: { code: 'self_approval' },
    });
    expect(await handleOf(id).query('outcome', { request_id: 'other' })).toMatchObject({
      ok: true,
      task: { status: 'completed' },
    });
    expect(await handleOf(id).query('outcome', { request_id: 'never' })).toBeNull();
  });

  test('gives the refusal of a malformed signal under its request id, and refuses a malformed question', async () => {
    const { id } = await taskIn(workspace, 'created');
    await handleOf(id).signal('assign', { actor: 'mia', request_id: 'typo', asignee: 'ana' });
    expect(await outcomeOf(id, 'typo')).toMatchObject({ ok: false, error: { code: 'invalid_input' } });
    expect((await refusalOf(outcomeOf(id, 17))).cause.type).toBe('invalid_input');
  });
});

test('one command costs one workflow task and one transaction', async () => {
  const { id } = await taskIn(workspace, 'completed', { deadline: '2040-01-01T00:00:00Z' });
  await handleOf(id).result();

  // A signal can arrive while the task before it is being recorded, but it never costs more than its own.
  expect((await historyEvents(handleOf(id), 'workflowTaskCompleted')).length).toBeLessThanOrEqual(4);
  expect(await historyEvents(handleOf(id), 'timerStarted')).toHaveLength(1);
  const transactions = await workspace.sql(
    `select xmin::text from events where workspace = $1 and task_id = $2
     union select xmin::text from outcomes where workspace = $1 and task_id = $2
     union select xmin::text from tasks where workspace = $1 and id = $2`,
    [workspace.id, id],
  );
  expect(transactions).toHaveLength(4);
});

test('a cancel from Temporal is the cancel command', async () => {
  const { id } = await taskIn(workspace, 'in_progress', { deadline: '2040-01-01T00:00:00Z' });
  await handleOf(id).cancel();
  expect(await handleOf(id).result()).toEqual(await workspace.admin.tasks.get(id));
  expect(await eventsOf(id, 'task.closed')).toMatchObject([{ to: 'cancelled', actor: 'temporal' }]);
});

test('every signal that Temporal takes while a task closes is answered', async () => {
  for (let round = 0; round < 3; round++) {
    const { id } = await taskIn(workspace, 'in_review');
    const comment = (index) =>
      handleOf(id)
        .signal('comment', { actor: 'cho', note: `${index}` })
        .then(
          () => 1,
          () => 0,
        );
    const sent = Array.from({ length: 21 }, (_, index) =>
      index === 5
        ? handleOf(id)
            .signal('approve', { actor: 'ben' })
            .then(() => 0)
        : comment(index),
    );
    const taken = (await Promise.all(sent)).reduce((sum, one) => sum + one);
    await handleOf(id).result();
    expect([
      ...(await eventsOf(id, 'task.commented')),
      ...(await eventsOf(id, 'task.command_refused')),
    ]).toHaveLength(taken);
  }
});

describe('a workflow that is gone', () => {
  test('is revived from the row by the next command, with its timers', async () => {
    const { id } = await taskIn(workspace, 'auth_required');
    await handleOf(id).terminate();

    const task = await workspace.admin.tasks.comment(id, { note: 'Still there?' });
    expect(task).toMatchObject({ status: 'auth_required', version: 4 });
    expect(await handleOf(id).query('task')).toEqual(task);
    expect(await historyEvents(handleOf(id), 'timerStarted')).toHaveLength(1);
  });

  test('is revived by the relay too, which settles a signal for a closed task by itself', async () => {
    const [open, closed] = [await taskIn(workspace, 'assigned'), await taskIn(workspace, 'completed')];
    await Promise.all([handleOf(open.id).terminate(), handleOf(closed.id).result()]);
    const ids = [closed, open].map(({ id }) => workspace.workflowId(id));
    await workspace.sql(
      `insert into signal_outbox (workflow_id, signal, payload) select unnest($1::text[]), 'block', $2`,
      [ids, { actor: 'mia', request_id: 'relayed' }],
    );

    await taskWhen(workspace.admin, open.id, ({ status }) => status === 'blocked');
    await until(
      async () =>
        (await workspace.sql('select from signal_outbox where workflow_id = any($1)', [ids])).length === 0,
    );
    expect(await workspace.admin.tasks.get(closed.id)).toEqual(closed);
  });

  test('is not missed by a repeated idempotency key, once Temporal has forgotten it', async () => {
    const task = await taskIn(workspace, 'completed', { idempotency_key: 'forgotten' });
    await handleOf(task.id).result();
    const workflowExecution = { workflowId: workspace.workflowId(task.id) };
    await temporal.workflowService.deleteWorkflowExecution({ namespace: 'default', workflowExecution });

    const repeat = await workspace.http('POST', '/tasks', { title: 'Again', idempotency_key: 'forgotten' });
    expect([repeat.status, repeat.body]).toEqual([200, task]);
  });
});

describe('a reset in Temporal', () => {
  async function resetToStart(id, more) {
    const { events } = await handleOf(id).fetchHistory();
    await temporal.workflowService.resetWorkflowExecution({
      namespace: 'default',
      workflowExecution: { workflowId: workspace.workflowId(id) },
      workflowTaskFinishEventId: events.find((event) => event.workflowTaskCompletedEventAttributes).eventId,
      requestId: crypto.randomUUID(),
      reason: 'A test',
      ...more,
    });
  }

  async function spendTwice() {
    const { id } = await taskIn(workspace, 'created');
    await handleOf(id).query('task');
    for (const cost of [5, 5]) await handleOf(id).signal('report', { actor: 'ana', cost });
    return taskWhen(workspace.admin, id, ({ cost }) => cost === 10);
  }

  test('sends old signals again, and none applies twice, even without a request id', async () => {
    const { id } = await spendTwice();
    await resetToStart(id);

    const task = await workspace.admin.tasks.report(id, { cost: 1 });
    expect(task).toMatchObject({ cost: 11, version: 4 });
    expect(await historyEvents(handleOf(id), 'workflowExecutionSignaled')).toHaveLength(3);
    expect(await handleOf(id).query('task')).toEqual(task);
  });

  test('that drops the old signals does not take a new one for one of them', async () => {
    const { id } = await spendTwice();
    await resetToStart(id, { resetReapplyExcludeTypes: [1] });
    await handleOf(id).signal('report', { actor: 'ana', cost: 7 });
    expect(await workspace.admin.tasks.comment(id, { note: 'Done' })).toMatchObject({ cost: 17 });
  });

  test('does not bring a deleted task back', async () => {
    const { id } = await spendTwice();
    await workspace.admin.tasks.delete(id);
    await handleOf(id).result();
    await resetToStart(id);

    expect(await handleOf(id).result()).toBeNull();
    expect((await workspace.http('GET', `/tasks/${id}`)).status).toBe(404);
    expect(await eventsOf(id, 'task.deleted')).toHaveLength(1);
  });
});

describe('the signal client', () => {
  test('throws typed refusals: for bad input, a broken rule, a closed task and an unknown one', async () => {
    const [open, closed] = [await taskIn(workspace, 'created'), await taskIn(workspace, 'completed')];
    const errors = await Promise.all(
      [
        signals.tasks.comment(open.id, {}),
        signals.tasks.start(open.id),
        signals.tasks.cancel(closed.id),
        signals.tasks.cancel('nowhere'),
        signals.tasks.get('elsewhere'),
        signals.tasks.create({ id: open.id, title: 'Again' }),
        signals.tasks.create({ id: closed.id, title: 'Again' }),
        signals.tasks.create({ title: 'Later', dependencies: ['nowhere'] }),
      ].map(refusalOf),
    );
    expect(errors).toEqual(errors.map(() => expect.any(RefusedError)));
    expect(errors.map(({ code }) => code)).toEqual([
      ...['invalid_input', 'invalid_transition', 'invalid_transition', 'not_found', 'not_found'],
      ...['already_exists', 'already_exists', 'invalid_input'],
    ]);
  });

  test('gives the first task for a repeated idempotency key, and the first answer for a repeated request', async () => {
    const task = await signals.tasks.create({ title: 'First', idempotency_key: 'signalled' });
    expect(await signals.tasks.create({ title: 'Second', idempotency_key: 'signalled' })).toEqual(task);
    const cancelled = await signals.tasks.cancel(task.id, { request_id: 'stop' });
    await handleOf(task.id).result();
    expect(await signals.tasks.cancel(task.id, { request_id: 'stop' })).toEqual(cancelled);
    expect(await signals.tasks.create({ title: 'Third', idempotency_key: 'signalled' })).toEqual(cancelled);
  });

  test('answers more commands at once than Temporal allows updates in flight', async () => {
    const { id } = await taskIn(workspace, 'assigned');
    const answers = await Promise.all(
      Array.from({ length: 25 }, () => signals.tasks.report(id, { cost: 1 })),
    );
    expect(answers.map(({ cost }) => cost).sort((a, b) => a - b)).toEqual(
      Array.from({ length: 25 }, (_, index) => index + 1),
    );
  });

  test('tells a request that was never sent from one that got no answer', async () => {
    const options = { workspace: workspace.id, actor: 'ana', timeoutMs: 1000 };
    const nowhere = new SignalClient({
      ...options,
      env: { TEMPORAL_ADDRESS: `127.0.0.1:${await freePort()}` },
    });
    expect(await refusalOf(nowhere.tasks.claim('any'))).toBeInstanceOf(UnavailableError);
    await nowhere.close();

    const unattended = new SignalClient({
      ...options,
      temporal,
      env: { BATON_TASK_QUEUE: 'no-worker-here' },
    });
    const error = await refusalOf(unattended.tasks.create({ title: 'Waiting', request_id: 'mine' }));
    expect(error).toBeInstanceOf(OutcomeUnknownError);
    expect(error.problem.request_id).toBe('mine');
  });
});

test.each([
  [{ inbox: null }],
  [{ inbox: { waiting: [7] } }],
  [{ roll_over_after: { valueOf: 1, toString: 1 } }],
  ['text'],
])('a workflow that is started with the options %j works', async (options) => {
  const id = uniqueName('t');
  await startByHand(id, { title: 'Odd options' }, options);
  await handleOf(id).signal('claim', { actor: 'ana', request_id: 'r1' });
  expect(await outcomeOf(id, 'r1')).toMatchObject({ task: { status: 'assigned', version: 2 } });
});

test("a row that a migration changed is not overwritten by the workflow's older copy", async () => {
  const { id, version } = await taskIn(workspace, 'assigned');
  await workspace.sql(
    `update tasks set task = (task::jsonb || '{"max_retries": 7}')::json where workspace = $1 and id = $2`,
    [workspace.id, id],
  );
  expect(await signals.tasks.start(id)).toMatchObject({ max_retries: 7, version: version + 1 });
  expect((await workspace.admin.tasks.get(id)).max_retries).toBe(7);
});
