import { newWorkspace, refusalOf, taskWhen } from '../../support/baton.js';
import { connectTemporal } from '../../support/temporal.js';

let workspace, tasks, bot;
beforeEach(async () => {
  workspace = await newWorkspace();
  tasks = workspace.admin.tasks;
  bot = workspace.as('bot').tasks;
});

const when = (id, status) => taskWhen(workspace.admin, id, (task) => task.status === status);

test('heartbeats keep a task past its lease, and add nothing to its workflow or its history', async () => {
  await tasks.create({ id: 't1', title: 'Long job' });
  const { lease, version } = await bot.next({ lease_seconds: 3 });
  const temporal = connectTemporal();
  const handle = temporal.workflow.getHandle(workspace.workflowId('t1'));
  const lengthOf = async () => (await handle.query('task'), (await handle.fetchHistory()).events.length);
  const before = await lengthOf();

  let latest = lease;
  while (Date.parse(latest.expires_at) < Date.parse(lease.expires_at) + 3500)
    latest = (await bot.heartbeat('t1', lease.id)).lease;
  expect(await tasks.get('t1')).toMatchObject({ status: 'in_progress', version, lease: latest });
  expect(await lengthOf()).toBe(before);
  await temporal.connection.close();
  expect((await refusalOf((await workspace.withKey('eve')).tasks.heartbeat('t1', lease.id))).code).toBe(
    'forbidden',
  );
});

test('a lapse interrupts and releases in one step, and the old lease is lost even to the same agent', async () => {
  await tasks.create({ id: 't1', title: 'Job' });
  const first = await bot.next({ lease_seconds: 1 });
  const { version } = await bot.report('t1', { checkpoint: { line: 7 } });
  const lapsed = await when('t1', 'created');
  const lastMoves = (await tasks.history('t1')).filter(({ actor }) => actor === 'baton');
  expect([lapsed.version, lastMoves.map(({ to }) => to)]).toEqual([version + 1, ['interrupted', 'created']]);

  const second = await bot.next({ lease_seconds: 60 });
  expect(second.checkpoint).toEqual({ line: 7 });
  for (const late of [
    bot.review('t1', { lease_id: first.lease.id }),
    bot.heartbeat('t1', first.lease.id),
  ].map(refusalOf)) {
    expect((await late).code).toBe('lease_lost');
  }
  expect(await bot.review('t1', { lease_id: second.lease.id })).toMatchObject({
    status: 'completed',
    lease: null,
  });
});

test('a task that keeps killing its agents ends in failed', async () => {
  await tasks.create({ id: 'poison', title: 'Poison' });
  for (let run = 0; run < 3; run++) await bot.next({ lease_seconds: 1, wait_seconds: 30 });
  expect(await when('poison', 'failed')).toMatchObject({ status_reason: 'Its lease lapsed 3 times' });
  expect([await bot.next(), (await tasks.retry('poison')).lease_lapses]).toEqual([undefined, 0]);
});

describe('a resource claim', () => {
  const claiming = (id, resource_claims, more) =>
    tasks.create({ id, title: id, assigned_to: 'bot', resource_claims, ...more });

  test('lets one of many that start at once run, and passes on when it leaves in_progress', async () => {
    const ids = Array.from({ length: 10 }, (_, n) => `t${n}`);
    await Promise.all(ids.map((id, n) => claiming(id, n % 2 ? ['a.txt', 'b.txt'] : ['b.txt', 'a.txt'])));
    const starts = await Promise.allSettled(ids.map((id) => bot.start(id)));
    expect(starts.map(({ reason }) => reason?.code ?? 'started').sort()).toEqual([
      ...Array(9).fill('resource_locked'),
      'started',
    ]);

    const winner = starts.find(({ value }) => value).value.id;
    await bot.block(winner);
    expect((await bot.start(ids.find((id) => id !== winner))).status).toBe('in_progress');
  });

  test('binds an edit too, is passed over by next, and is freed by deleting its task', async () => {
    await claiming('holder', ['x'.repeat(4000)]);
    await claiming('other', []);
    await claiming('waiting', ['x'.repeat(4000)], { assigned_to: null });
    await Promise.all([bot.start('holder'), bot.start('other')]);
    expect(
      (await refusalOf(tasks.edit('other', { changes: { resource_claims: ['x'.repeat(4000)] } }))).message,
    ).toMatch(/which task holder holds/);
    expect(await bot.next()).toBeUndefined();

    const next = bot.next({ wait_seconds: 60 });
    await tasks.delete('holder');
    expect((await next).id).toBe('waiting');
  });
});

describe('a result schema', () => {
  const result_schema = {
    type: 'object',
    properties: {
      amount: { type: 'number', minimum: 1 },
      iban: { type: 'string', pattern: '^[A-Z]{2}\\d+$' },
    },
    required: ['amount'],
    additionalProperties: false,
  };

  test('binds every way of handing in, signals included', async () => {
    await tasks.create({ id: 't1', title: 'Refund', assigned_to: 'bot', result_schema });
    expect(
      (await refusalOf(bot.review('t1', { result: { iban: 'nowhere', extra: 1 } }))).problem.errors,
    ).toEqual([
      { path: 'result.amount', message: 'Missing.' },
      { path: 'result.extra', message: 'Unknown field.' },
      { path: 'result.iban', message: expect.stringMatching(/must match pattern .*, but is "nowhere"/) },
    ]);
    expect((await refusalOf(tasks.transition('t1', { to: 'completed' }))).code).toBe('invalid_input');
    expect((await refusalOf(bot.edit('t1', { changes: { result_schema: null } }))).code).toBe('forbidden');

    const temporal = connectTemporal();
    const handle = temporal.workflow.getHandle(workspace.workflowId('t1'));
    for (const amount of [0, 5]) await handle.signal('review', { actor: 'bot', result: { amount } });
    expect((await handle.result()).result).toEqual({ amount: 5 });
    await temporal.connection.close();
  });

  test.each([[{ type: 'money' }], [{ $ref: 'urn:elsewhere' }], [{ pattern: '(' }]])(
    'that is %j is refused at creation',
    async (schema) => {
      expect(
        (await refusalOf(tasks.create({ title: 'x', result_schema: schema }))).problem.errors[0].path,
      ).toBe('result_schema');
    },
  );

  test('whose pattern would run for ever is cut off, and the task goes on working', async () => {
    await tasks.create({
      id: 't1',
      title: 'Slow',
      assigned_to: 'bot',
      result_schema: { type: 'string', pattern: '^(a+)+$' },
    });
    expect((await refusalOf(bot.review('t1', { result: `${'a'.repeat(60)}!` }))).message).toMatch(
      /took too long/,
    );
    expect((await bot.review('t1', { result: 'aaa' })).status).toBe('completed');
  });
});
