import { newWorkspace, refusalOf, until } from '../../support/baton.js';
import { newDesk } from '../../support/routing.js';
import { connectTemporal } from '../../support/temporal.js';

test('offers go round the agents, and the answer to a creation already holds its offer', async () => {
  const desk = await newDesk();
  for (const id of ['ana', 'ben', 'cho']) await desk.hire(id, { capacity: 2 });
  const offered = [];
  for (let task = 0; task < 7; task++) offered.push((await desk.post(`t${task}`)).routing.offers[0]?.agent);
  expect(offered).toEqual(['ana', 'ben', 'cho', 'ana', 'ben', 'cho', undefined]);
});

test('an offer holds a slot from when it is made until the work is handed in', async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  await desk.post('first', { reviewers: ['ben'] });
  await desk.post('second');
  const { id } = await desk.offer();
  const ana = await desk.withKey('ana');

  expect((await refusalOf((await desk.withKey('ben')).offers.accept(id))).code).toBe('forbidden');
  expect(await ana.offers.accept(id)).toEqual(await ana.offers.accept(id));
  expect(await ana.tasks.start('first')).toMatchObject({
    assigned_to: 'ana',
    routing: { state: 'ended', queue: 'all' },
  });
  expect((await ana.offers.wrapUp(id)).status).toBe('wrapping');
  expect([await desk.pending(), (await ana.agents.get('ana')).load]).toEqual([
    [],
    { default: { used: 1, accepted: 0 } },
  ]);

  await ana.tasks.review('first');
  expect(await desk.pending()).toEqual(['second→ana']);
  expect(await ana.offers.get(id)).toMatchObject({ status: 'completed', reason: 'The work was handed in' });
  await desk.when('second', ({ routing }) => routing.offers[0]?.agent === 'ana');
});

test('of several offers at once, the first acceptance wins and the others are rescinded', async () => {
  const desk = await newDesk({ queue: { max_offers: 3 } });
  for (const id of ['ana', 'ben', 'cho', 'dev']) await desk.hire(id);
  const { routing } = await desk.post('hot');
  expect(routing.offers.map(({ agent }) => agent)).toEqual(['ana', 'ben', 'cho']);

  const answers = await Promise.allSettled(
    routing.offers.map(({ id, agent }) => desk.as(agent).offers.accept(id)),
  );
  const [winner] = answers.flatMap(({ value }) => value?.agent ?? []);
  expect(answers.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['offer_closed', 'offer_closed']);
  expect(await desk.fates('hot')).toEqual(
    ['ana', 'ben', 'cho'].map((agent) => `${agent} ${agent === winner ? 'accepted' : 'rescinded'}`),
  );
  expect((await desk.admin.tasks.get('hot')).assigned_to).toBe(winner);
});

test('whoever rejected a task is asked again only when nobody else can be, and after a growing pause', async () => {
  const desk = await newDesk({ targets: [{ queue: 'all', order_by: 'worker.rank DESC' }] });
  await desk.hire('ana', { attributes: { rank: 9 } });
  await desk.hire('ben', { attributes: { rank: 1 } });
  await desk.post('chore');
  const reject = async (agent, rejection) =>
    desk.as(agent).offers.reject((await desk.offer({ agent })).id, rejection);

  const first = await reject('ana', { reason: 'Not my area' });
  expect([first.reason, await desk.pending()]).toEqual(['Not my area', ['chore→ben']]);
  await reject('ben', { presence: 'Unavailable' });
  expect((await desk.admin.agents.get('ben')).presence).toBe('unavailable');

  const second = await reject('ana');
  expect(Date.parse(second.created_at) - Date.parse(first.updated_at)).toBeGreaterThanOrEqual(2000);
  const [{ pause }] = await desk.sql(
    'select extract(epoch from paused_until - updated_at)::int as pause from offers where id = $1',
    [second.id],
  );
  expect(pause).toBe(4);
});

test('an agent who lets an offer time out goes offline, unless the workspace says otherwise', async () => {
  const desk = await newDesk({ route: { offer_timeout_seconds: 1 } });
  await desk.hire('ana');
  await desk.post('ignored');
  const lapsed = await until(async () => (await desk.offersOf({ status: ['timeout'] }))[0]);
  expect([lapsed.reason, (await desk.admin.agents.get('ana')).presence]).toEqual([
    'Not answered in time',
    'offline',
  ]);
  expect((await refusalOf(desk.as('ana').offers.accept(lapsed.id))).message).toMatch(
    /is timeout, not pending/,
  );

  await desk.admin.routing.update({ timeout_presence: null });
  await desk.admin.agents.setPresence('ana', 'available');
  await until(async () => (await desk.offersOf({})).length >= 3);
  expect((await desk.admin.agents.get('ana')).presence).toBe('available');
  await desk.admin.tasks.cancel('ignored');
});

test('offers stay with an agent who moves between available presences, and must be answered before leaving', async () => {
  const desk = await newDesk();
  await desk.admin.presences.create({ name: 'Focus time', available: true });
  await desk.hire('ana');
  await desk.post('t1');
  await desk.hire('ben');
  const ana = await desk.withKey('ana');

  await ana.agents.setPresence('ana', 'Focus time');
  expect((await refusalOf(ana.agents.setPresence('ana', 'offline'))).message).toMatch(/ana has 1 open offer/);
  expect((await refusalOf(ana.agents.setPresence('ben', 'offline'))).code).toBe('forbidden');
  expect(await desk.pending()).toEqual(['t1→ana']);

  expect(await ana.agents.setPresence('ana', 'offline', { reject_pending_offers: true })).toMatchObject({
    available: false,
    load: {},
  });
  expect(await desk.fates('t1')).toEqual(['ana rejected', 'ben pending']);
});

test.each([
  ['cancelled', (desk) => desk.admin.tasks.cancel('t1', { reason: 'Hung up' }), 'Hung up'],
  ['deleted', (desk) => desk.admin.tasks.delete('t1'), 'The task was deleted'],
  [
    'claimed by someone else',
    (desk) => desk.as('eve').tasks.claim('t1'),
    'The task was given to another agent',
  ],
  [
    'taken off its route',
    (desk) => desk.admin.tasks.edit('t1', { changes: { route: null } }),
    'The task was routed again',
  ],
  [
    'given this agent as its reviewer',
    (desk) => desk.admin.tasks.edit('t1', { changes: { reviewers: ['ana'] } }),
    'The agent is needed as a reviewer',
  ],
])('when a task is %s, its offer ends and the slot goes to the next task', async (_name, act, reason) => {
  const desk = await newDesk();
  await desk.post('t1');
  await desk.post('t2');
  await desk.hire('ana');
  await act(desk);
  expect(await desk.offersOf({})).toMatchObject([
    { task_id: 't1', status: 'canceled', reason },
    { task_id: 't2', status: 'pending' },
  ]);
});

test('a bare claim signal from the agent accepts their offer, and one for an offer that has ended is refused', async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  await desk.hire('ben');
  const [first] = (await desk.post('t1')).routing.offers;
  await desk.admin.offers.reject(first.id);
  expect((await refusalOf(desk.as('ana').tasks.claim('t1', { offer_id: first.id }))).code).toBe(
    'offer_closed',
  );

  const temporal = connectTemporal();
  await temporal.workflow
    .getHandle(desk.workflowId('t1'))
    .signal('claim', { actor: 'ben' })
    .finally(() => temporal.connection.close());
  await desk.when('t1', ({ assigned_to }) => assigned_to === 'ben');
  expect(await desk.fates('t1')).toEqual(['ana rejected', 'ben accepted']);
});

test('work that wraps up for too long is handed in, and one that needs an outcome is left to its agent', async () => {
  const desk = await newDesk({ route: { wrap_up_timeout_seconds: 0.5 } });
  await desk.hire('ana', { capacity: 2 });
  for (const [id, fields] of [
    ['call', {}],
    ['verdict', { possible_outcomes: ['yes'] }],
  ]) {
    const [offer] = (await desk.post(id, fields)).routing.offers;
    await desk.admin.offers.accept(offer.id);
    await desk.admin.offers.wrapUp(offer.id);
  }
  expect(await desk.when('call', ({ closed_at }) => closed_at)).toMatchObject({
    status: 'completed',
    worked_by: ['ana'],
  });
  expect(await desk.when('verdict', ({ routing }) => routing.offers.length === 0)).toMatchObject({
    status: 'assigned',
  });
});

test('presence_after_work stops offers now, and moves the agent once their work is done', async () => {
  const desk = await newDesk();
  await desk.hire('ana', { capacity: 5 });
  await desk.post('last');
  await desk.admin.agents.setPresence('ana', 'offline', { after_work: true });
  await desk.post('too-late');
  expect([await desk.pending(), (await desk.admin.agents.get('ana')).presence]).toEqual([
    ['last→ana'],
    'available',
  ]);

  await desk.finish('last');
  expect(await desk.admin.agents.get('ana')).toMatchObject({
    presence: 'offline',
    presence_after_work: null,
  });
  expect(await desk.pending()).toEqual([]);
});

test('a heartbeat puts off going offline, and without one the agent goes and their offer moves on', async () => {
  const desk = await newDesk();
  await desk.hire('bot', { heartbeat_timeout_seconds: 3600 });
  await desk.post('t1');
  await desk.hire('ben');
  const dueAt = async () =>
    (
      await desk.sql(`select heartbeat_due_at::text from agents where workspace = $1 and id = 'bot'`, [
        desk.id,
      ])
    )[0].heartbeat_due_at;
  const before = await dueAt();
  await desk.admin.agents.heartbeat('bot');
  expect((await dueAt()) > before).toBe(true);

  await desk.admin.agents.update('bot', { heartbeat_timeout_seconds: 0.2 });
  await desk.offer({ agent: 'ben' });
  expect([(await desk.admin.agents.get('bot')).presence, await desk.fates('t1')]).toEqual([
    'offline',
    ['bot canceled', 'ben pending'],
  ]);
});

test('without multi-tasking an agent has one task at a time, and the queue sets their presence', async () => {
  const workspace = await newWorkspace();
  await workspace.admin.routing.update({ multi_task_enabled: false });
  for (const name of ['Reserved', 'Busy']) await workspace.admin.presences.create({ name });
  const desk = await newDesk({
    workspace,
    queue: { offer_presence: 'Reserved', assignment_presence: 'Busy' },
  });
  const presence = async () => (await desk.admin.agents.get('ana')).presence;
  await desk.hire('ana', { capacity: 5 });
  await desk.post('t1');
  expect(await presence()).toBe('reserved');
  await desk.admin.tasks.cancel('t1');
  expect(await presence()).toBe('available');

  await desk.post('t2');
  await desk.post('t3', { channel: 'chat' });
  await desk.finish('t2');
  expect([await presence(), await desk.pending()]).toEqual(['busy', []]);
});

test('a task that nobody accepts in 1,000 rounds is cancelled', async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  await desk.hire('ben');
  const [{ id }] = (await desk.post('unwanted')).routing.offers;
  await desk.sql('update offers set round = 1000 where id = $1', [id]);
  await desk.admin.offers.reject(id);
  expect((await desk.when('unwanted', ({ closed_at }) => closed_at)).status_reason).toBe(
    'Nobody accepted it in 1000 rounds of offers',
  );
  expect(await desk.fates('unwanted')).toEqual(['ana rejected']);
});
