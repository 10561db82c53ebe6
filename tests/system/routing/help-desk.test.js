import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { taskWhen, until } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';
import { connectTemporal } from '../../support/temporal.js';
import { startTimeSkippingBaton } from '../../support/time-skipping.js';

const example = (name) => readFileSync(`${ROOT}examples/routing/${name}`);

let baton, admin;
beforeAll(async () => {
  baton = await startTimeSkippingBaton();
  admin = baton.workspace.admin;
  await admin.agents.import(example('agents.csv'));
  await admin.queues.create({ id: 'support', expression: 'skills HAS "support"' });
  await admin.queues.create({ id: 'sales', expression: 'skills HAS "sales"' });
  await admin.queues.create({ id: 'everyone' });
  await admin.routes.create({ id: 'help-desk', configuration: example('help-desk.json').toString() });
});
afterAll(() => baton.stop());

const post = (id, attributes, fields) =>
  admin.tasks.create({ id, title: id, route: 'help-desk', attributes, ...fields });
const closed = (id) => taskWhen(admin, id, ({ closed_at }) => closed_at);
const fates = async (task_id) =>
  (await admin.offers.list({ task_id })).data.map(({ agent, status }) => `${agent} ${status}`);
const stepLength = ({ step_started_at, step_deadline }) =>
  Date.parse(step_deadline) - Date.parse(step_started_at);

test('Support waits for a preferred agent, then for anyone in the queue, then times out and is cancelled', async () => {
  const { routing } = await post('support', { type: 'Support', preferred_agents: ['ben'] });
  expect(routing).toMatchObject({
    filter_name: 'Support',
    step: 0,
    queue: 'support',
    offers: [{ agent: 'ben', expires_at: routing.step_deadline }],
  });

  // Ben ignores the offer, and the task still gets all of its second step.
  await baton.skip('15 seconds');
  const second = (await taskWhen(admin, 'support', (task) => task.routing.step === 1)).routing;
  expect(second).toMatchObject({ queue: 'support', offers: [{ agent: 'ana' }] });
  expect([stepLength(routing), stepLength(second)]).toEqual([15_000, 15_000]);

  await baton.skip('15 seconds');
  expect(await closed('support')).toMatchObject({
    status: 'cancelled',
    status_reason: 'Its route timed out',
  });
  expect((await admin.tasks.history('support')).map(({ type }) => type)).toEqual([
    ...['task.created', 'route.entered'],
    ...['route.step_entered', 'offer.created', 'offer.timeout', 'route.step_timeout'],
    ...['route.step_entered', 'offer.created', 'offer.timeout', 'route.step_timeout'],
    ...['route.timeout', 'task.state_changed', 'task.closed'],
  ]);
  // Neither had the route's full time to answer, so neither is sent offline.
  expect((await admin.agents.list({ available: true })).data).toHaveLength(3);
});

test('Support without preferred agents is offered to nobody until its second step', async () => {
  expect((await post('anyone', { type: 'Support' })).routing).toMatchObject({ state: 'waiting', offers: [] });
  await baton.skip('15 seconds');
  const [offer] = (await taskWhen(admin, 'anyone', ({ routing }) => routing.state === 'offered')).routing
    .offers;
  await admin.offers.accept(offer.id);
  await baton.skip('1 hour');
  expect(await admin.as(offer.agent).tasks.review('anyone')).toMatchObject({ status: 'completed' });
});

test('Sales waits 15 seconds in its own queue, and the default does not catch its timeout', async () => {
  expect((await post('sales', { type: 'Sales' })).routing).toMatchObject({
    queue: 'sales',
    offers: [{ agent: 'cho' }],
  });
  await baton.skip('15 seconds');
  expect([(await closed('sales')).status, await fates('sales')]).toEqual(['cancelled', ['cho timeout']]);
});

test("on the task's age, one ignored offer uses up the later steps", async () => {
  const { warnings } = await admin.routes.create({
    id: 'aged',
    configuration: example('help-desk.json').toString(),
    step_clock: 'task_age',
  });
  expect(warnings).toEqual([expect.stringMatching(/step 1: one ignored offer \(120 s\) outlasts it/)]);
  await post('aged', { type: 'Support', preferred_agents: ['ben'] }, { route: 'aged' });

  await baton.skip('60 seconds');
  expect((await admin.tasks.comment('aged', { note: 'Past both deadlines' })).routing).toMatchObject({
    step: 0,
    state: 'offered',
  });
  await baton.skip('60 seconds');
  expect([(await closed('aged')).status, await fates('aged')]).toEqual(['cancelled', ['ben timeout']]);
});

test('anything else waits among everyone until its TTL, adding nothing to its history meanwhile', async () => {
  for (const id of ['ana', 'ben', 'cho']) await admin.agents.setPresence(id, 'offline');
  const task = await post('other', { type: 'Billing' }, { ttl_seconds: 86_400 });
  expect(task.routing).toMatchObject({ filter: null, queue: 'everyone', step_deadline: null });

  const temporal = connectTemporal(baton.env);
  const handle = temporal.workflow.getHandle(baton.workspace.workflowId('other'));
  await handle.query('task');
  const before = (await handle.fetchHistory()).events.length;
  await baton.skip('23 hours');
  expect([(await handle.fetchHistory()).events.length, await admin.tasks.get('other')]).toEqual([
    before,
    task,
  ]);
  await temporal.connection.close();

  await baton.skip('1 hour');
  expect((await closed('other')).status_reason).toBe('Nobody took it within its time to live');
});

test('a waiting task sends no query', async () => {
  await post('idle', {});
  const lastQuery = async () => {
    const [{ at }] = await baton.workspace.sql(
      `select max(query_start)::text as at from pg_stat_activity where datname = current_database() and application_name = 'baton'`,
    );
    return at;
  };
  await until(async () => (await baton.workspace.sql('select from event_outbox')).length === 0);
  // The relays finish with the creation's events first. After that a month passes without a query.
  await until(async () => {
    const before = await lastQuery();
    await baton.skip('30 days');
    await delay(1500);
    return (await lastQuery()) === before;
  }, 10_000);
  expect((await admin.tasks.get('idle')).version).toBe(1);
});
