import { once } from 'node:events';
import { BatonClient, runAgent } from '../../../client/index.js';
import { newWorkspace, refusalOf, taskWhen } from '../../support/baton.js';
import { Arrivals } from '../../support/receiver.js';

let workspace, tasks, client, steps;
const runners = [];

beforeEach(async () => {
  workspace = await newWorkspace();
  tasks = workspace.admin.tasks;
  client = await workspace.withKey('bot');
  steps = new Arrivals();
});
afterEach(() => Promise.all(runners.splice(0).map((runner) => runner.stop())));

function run(handle, options) {
  runners.push(runAgent({ client, handle, onStep: steps.add, ...options }));
  return runners.at(-1);
}

const when = (id, status) => taskWhen(workspace.admin, id, (task) => task.status === status);
const reached = (name, count = 1) =>
  steps.until((items) => items.filter(({ step }) => step === name).length >= count);
const untilStopped = ({ signal }) =>
  signal.aborted ? undefined : once(signal, 'abort').then(() => undefined);

test("work is handed in, comes back with the reviewer's note, and sees what it depends on", async () => {
  await tasks.create({ id: 'facts', title: 'Facts', assigned_to: 'ana' });
  await tasks.create({ id: 'report', title: 'Report', reviewers: ['ben'], dependencies: ['facts'] });
  run(({ dependencies, reviewerNotes }) => ({
    result: { from: dependencies.facts.result, fixed: reviewerNotes.map(({ note }) => note) },
  }));
  await workspace.as('ana').tasks.review('facts', { result: 42 });

  expect((await when('report', 'in_review')).result).toEqual({ from: 42, fixed: [] });
  expect((await refusalOf(client.tasks.approve('report'))).code).toBe('self_approval');
  await workspace.as('ben').tasks.reject('report', { note: 'Too short' });
  await reached('handed_in', 2);
  expect((await tasks.get('report')).result).toEqual({ from: 42, fixed: ['Too short'] });
});

test('rework is taken up under a new lease, and a task that was started by hand is left alone', async () => {
  await tasks.create({ id: 'by-hand', title: 'By hand', assigned_to: 'bot', priority: 'critical' });
  const { version } = await client.tasks.start('by-hand');
  await tasks.create({ id: 't1', title: 'Report', reviewers: ['ben'], resource_claims: ['report.md'] });
  run(({ task, reviewerNotes }) => ({
    result: { leased: task.lease !== null, fixed: reviewerNotes.map(({ note }) => note) },
  }));
  await reached('handed_in');
  await workspace.as('ben').tasks.rework('t1', { note: 'Again' });
  await reached('handed_in', 2);
  expect(await tasks.get('t1')).toMatchObject({
    status: 'in_review',
    result: { leased: true, fixed: ['Again'] },
  });
  expect((await tasks.get('by-hand')).version).toBe(version);
});

test.each([
  ['fail', () => Promise.reject(new TypeError('The network is down'))],
  ['are never answered', () => new Promise(() => undefined)],
])('a job outlives its first lease, and is stopped as lost when heartbeats %s', async (_name, cutOff) => {
  const beats = new Arrivals();
  const failing = (url, request) => {
    if (!url.endsWith('/heartbeat')) return fetch(url, request);
    beats.add(url);
    return beats.items.length > 4 ? cutOff() : fetch(url, request);
  };
  client = new BatonClient({ url: workspace.url, key: client.key, fetch: failing, retries: 0 });
  const jobs = new Arrivals();
  await tasks.create({ id: 't1', title: 'Long' });
  run((job) => (jobs.add(job), untilStopped(job)), { leaseSeconds: 2 });
  const [{ signal }] = await jobs.until(1);
  await beats.until(5);
  expect(signal.aborted).toBe(false);
  await reached('lost');
  expect(signal.reason.why).toBe('lost');
});

test('progress that is refused does not take its cost with it', async () => {
  await tasks.create({ id: 't1', title: 'Wordy' });
  run(({ report }) => report({ cost: 7, progress: 'x'.repeat(5000) }));
  expect(await when('t1', 'completed')).toMatchObject({ cost: 7, progress: null });
});

test('no more tasks run at once than the concurrency allows', async () => {
  const gates = new Arrivals();
  await tasks.bulk(Array.from({ length: 5 }, () => ({ command: 'create', title: 'One of five' })));
  run(() => new Promise(gates.add), { concurrency: 2 });
  for (let done = 0; done < 5; done++) {
    await gates.until(Math.min(done + 2, 5));
    expect((await tasks.list({ status: ['in_progress'] })).data.length).toBe(Math.min(2, 5 - done));
    gates.items[done]();
    await reached('handed_in', done + 1);
  }
});

test.each([
  ['throws', () => Promise.reject(new Error('No route to https://ledger.example/a\0')), 'No route to [url]'],
  [
    'gives an outcome that is not possible',
    () => ({ outcome: 'maybe' }),
    expect.stringContaining('no possible_outcomes'),
  ],
])('a handler that %s fails the task, which is retried once', async (_name, handle, status_reason) => {
  await tasks.create({ id: 't1', title: 'Doomed' });
  run(handle);
  await reached('failed', 2);
  expect(await tasks.get('t1')).toMatchObject({ status: 'failed', retry_count: 1, status_reason });
});

test("a shutdown puts tasks aside, even past a handler that hangs, and the agent's next runner resumes those first", async () => {
  for (const id of ['saves', 'hangs']) await tasks.create({ id, title: id });
  const working = new Arrivals();
  const first = run(
    async (job) => {
      working.add(job.task.id);
      if (job.task.id === 'hangs') await new Promise(() => undefined);
      await untilStopped(job);
      await job.saveCheckpoint({ why: job.signal.reason.why });
    },
    { concurrency: 2, drainTimeoutMs: 1500 },
  );
  await working.until(2);
  await first.stop();
  expect((await tasks.list()).data).toMatchObject([
    { status: 'suspended', checkpoint: { why: 'shutdown' } },
    { status: 'interrupted' },
  ]);

  await tasks.create({ id: 'fresh', title: 'Fresh', priority: 'critical' });
  await tasks.create({ id: 'on-hold', title: 'Suspended by a person', assigned_to: 'bot' });
  await tasks.suspend('on-hold');
  const seen = new Arrivals();
  run(({ task, checkpoint }) => void seen.add([task.id, checkpoint]));
  expect(await seen.until(3)).toEqual([
    ['saves', { why: 'shutdown' }],
    ['hangs', null],
    ['fresh', null],
  ]);
  expect((await tasks.get('on-hold')).status).toBe('suspended');
});

test('a cancel reaches the handler through the stream, long before any heartbeat is due', async () => {
  const jobs = new Arrivals();
  run((job) => (jobs.add(job), untilStopped(job)), { leaseSeconds: 3600 });
  await tasks.create({ id: 't1', title: 'Unwanted', assigned_to: 'bot' });
  const [job] = await jobs.until(1);
  await tasks.cancel('t1');
  await reached('lost');
  expect(job.signal.reason.why).toBe('lost');
});

test.each([
  ['budget', { budget_limit: 1 }, (job) => job.report({ cost: 0.4 }), { cost: 1.2 }],
  ['turns', { max_turns: 2 }, (job) => (job.turn(), job.report({ cost: 1 })), { cost: 2 }],
])(
  'running out of %s leaves the task in progress for a person, without a lease',
  async (name, fields, spend, expected) => {
    await tasks.create({ id: 't1', title: 'Endless', ...fields });
    run(async (job) => {
      for (;;) await spend(job);
    });
    await reached('left_for_a_person');
    expect(await tasks.get('t1')).toMatchObject({ status: 'in_progress', lease: null, ...expected });
    expect((await tasks.history('t1')).at(-1).note).toContain(name);
  },
);

test('a report that cannot be sent stops nothing, and its cost is counted later, once', async () => {
  let isDown = true;
  const flaky = async (url, request) => {
    const response = await fetch(url, request);
    if (isDown && url.endsWith('/report')) throw new TypeError('The answer was lost');
    return response;
  };
  client = new BatonClient({ url: workspace.url, key: client.key, fetch: flaky, retries: 0 });
  await tasks.create({ id: 't1', title: 'Costly' });
  run(async ({ report }) => {
    await report({ cost: 1 });
    await report({ cost: 2, progress: 'x'.repeat(5000) }); // Too large: the progress is refused, and the cost must not be.
    await report({ cost: 4 });
    isDown = false;
  });
  expect((await when('t1', 'completed')).cost).toBe(7);
  expect(steps.items.map(({ step }) => step)).toContain('warning');
});

test("middleware runs as a named chain, which a task's override replaces", async () => {
  const tagging = (name) => async (_job, next) => ({ result: `${name}(${(await next()).result})` });
  run(() => ({ result: 'work' }), {
    middleware: { audit: tagging('audit'), cache: tagging('cache'), spare: tagging('spare') },
    chain: ['audit', 'cache'],
  });
  const overrides = { usual: null, other: ['spare', 'audit'], none: [], unknown: ['nope'] };
  for (const [id, middleware_override] of Object.entries(overrides))
    await tasks.create({ id, title: id, middleware_override, max_retries: 0 });
  await Promise.all([reached('handed_in', 3), reached('failed')]);
  expect((await tasks.list()).data.map(({ result, status_reason }) => result ?? status_reason)).toEqual([
    ...['audit(cache(work))', 'spare(audit(work))', 'work'],
    'This agent has no middleware called "nope".',
  ]);
});

test('a delegation that is repeated gives its own subtask, not the latest', async () => {
  await tasks.create({ id: 't1', title: 'Pay' });
  run(async ({ delegate }) => {
    const notice = { title: 'Tell the customer', assigned_to: 'ana', idempotency_key: 'notice' };
    await delegate(notice);
    await delegate({ title: 'Tell the bank', assigned_to: 'ana' });
    return { result: (await delegate(notice)).id };
  });
  expect((await when('t1', 'completed')).result).toBe('t1.1');
});

describe('a handler that asks for authorization', () => {
  const paying = async ({ requestAuthorization, delegate }) => {
    await requestAuthorization('Pay 500');
    return { result: (await delegate({ title: 'Tell the customer', assigned_to: 'ana' })).id };
  };
  beforeEach(() => tasks.create({ id: 't1', title: 'Pay' }));

  test('goes on once someone else grants it', async () => {
    run(paying);
    await when('t1', 'auth_required');
    expect((await refusalOf(client.tasks.authorize('t1'))).code).toBe('self_approval');
    await workspace.as('ben').tasks.authorize('t1');
    expect((await when('t1', 'completed')).result).toBe('t1.1');
  });

  test('stops if it is denied', async () => {
    run(paying);
    await when('t1', 'auth_required');
    await workspace.as('ben').tasks.deny('t1');
    await reached('lost');
    expect((await tasks.get('t1')).subtask_ids).toEqual([]);
  });

  test('does not ask again if it was granted while no runner was up', async () => {
    const first = run(paying);
    await when('t1', 'auth_required');
    await first.stop();
    await workspace.as('ben').tasks.authorize('t1');
    run(paying);
    expect((await when('t1', 'completed')).result).toBe('t1.1');
  });
});

test('a runner whose key may not take tasks ends with the refusal', async () => {
  const { stopped } = runAgent({ client: await workspace.withKey('vic', 'viewer'), handle: () => undefined });
  expect((await refusalOf(stopped)).code).toBe('forbidden');
});
