import { newDesk } from '../../support/routing.js';

/** The order in which an agent who arrives with room for all is offered the waiting tasks. */
async function orderServed(desk, fields) {
  await desk.hire('late', { capacity: 50, ...fields });
  return (await desk.offersOf({ agent: 'late' })).map(({ task_id }) => task_id);
}

async function postEach(desk, tasks) {
  for (const [id, fields] of Object.entries(tasks)) await desk.post(id, fields);
}

const MIXED = {
  low: { priority: 'low' },
  old: {},
  young: {},
  vip: { routing_priority: 25 },
  critical: { priority: 'critical' },
  returning: { virtual_start_time: '2020-01-01T00:00:00Z' },
};

test('a FIFO queue serves by priority, then by place in line', async () => {
  const desk = await newDesk();
  await postEach(desk, MIXED);
  expect(await orderServed(desk)).toEqual(['critical', 'vip', 'returning', 'old', 'young', 'low']);
});

test('a queue that is changed to LIFO serves the newest first, whatever its priority', async () => {
  const desk = await newDesk();
  await postEach(desk, MIXED);
  await desk.admin.queues.update('all', { task_order: 'LIFO' });
  expect(await orderServed(desk)).toEqual(['critical', 'vip', 'young', 'old', 'low', 'returning']);
});

test.each([
  ['fifo', ['f2', 'f1', 'l2', 'l1']],
  ['lifo', ['l2', 'l1', 'f2', 'f1']],
])(
  'an agent in both kinds of queue serves %s first when the workspace says so',
  async (prioritize_queue_order, order) => {
    const desk = await newDesk({ targets: [{ queue: 'all', expression: 'task.fits == true' }] });
    await desk.admin.routing.update({ prioritize_queue_order });
    await desk.admin.queues.create({ id: 'stack', task_order: 'lifo' });
    const stacked = { routing_target: { queue: 'stack' } };
    const attributes = { fits: true };
    await postEach(desk, {
      unfit: { priority: 'critical' },
      l1: stacked,
      f1: { attributes },
      l2: stacked,
      f2: { attributes, priority: 'high' },
    });
    expect(await orderServed(desk)).toEqual(order);
  },
);

test('tasks that an agent cannot take do not hold up those behind them', async () => {
  const desk = await newDesk({
    targets: [{ queue: 'all', expression: 'task.language IN worker.languages' }],
  });
  const unfit = Array.from({ length: 40 }, () => ({
    command: 'create',
    title: 'Unfit',
    route: 'desk',
    attributes: { language: 'fi' },
  }));
  await desk.admin.tasks.bulk(unfit);
  await desk.post('fits', { attributes: { language: 'de' }, priority: 'low' });
  expect(await orderServed(desk, { attributes: { languages: ['de', 'en'] } })).toEqual(['fits']);
});

test('a freed slot goes to the best waiting task, and a released task keeps its place in line', async () => {
  const desk = await newDesk();
  await desk.post('first', { assigned_to: 'eve' });
  await desk.hire('ana');
  await postEach(desk, { second: {}, third: {} });
  await desk.admin.tasks.release('first');
  await desk.finish('second');
  expect(await desk.pending()).toEqual(['first→ana']);
});

test('each way of giving an agent room makes its offer in the same transaction', async () => {
  const desk = await newDesk({ queue: { expression: 'skills HAS "support"' } });
  const { agents, queues, tasks } = desk.admin;
  await postEach(desk, { t1: {}, t2: {}, t3: {}, t4: {}, t5: {}, t6: { channel: 'chat' } });
  const offered = async () => (await desk.pending()).at(-1);

  await desk.hire('ana', { presence: 'offline', skills: ['support'], disabled_channels: ['chat'] });
  await agents.setPresence('ana', 'available');
  expect(await offered()).toBe('t1→ana');
  await agents.update('ana', { capacity: 2 });
  expect(await offered()).toBe('t2→ana');

  await desk.hire('ben', { capacity: { default: 1, chat: 0 } });
  await agents.update('ben', { secondary_skills: ['support'] });
  expect(await offered()).toBe('t3→ben');

  await tasks.create({ id: 'own', title: 'Given before registering', assigned_to: 'cho' });
  await desk.hire('cho', { skills: ['support'], disabled_channels: ['chat'] });
  expect(await offered()).toBe('t3→ben');
  await desk.as('cho').tasks.block('own');
  expect(await offered()).toBe('t4→cho');

  await desk.hire('dev', { disabled_channels: ['chat'] });
  await queues.update('all', { expression: '1==1' });
  expect(await offered()).toBe('t5→dev');
  await agents.update('dev', { disabled_channels: [] });
  expect(await offered()).toBe('t6→dev');
});

test('naming an assignee, claiming and returning work may exceed capacity', async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  await desk.post('named', { assigned_to: 'ana', reviewers: ['ben'] });
  await desk.as('ana').tasks.review('named');
  await desk.post('offered');
  await desk.post('claimed');
  await desk.as('ana').tasks.claim('claimed');
  await desk.as('ben').tasks.reject('named');
  expect((await desk.admin.agents.get('ana')).load).toEqual({ default: { used: 3, accepted: 2 } });
});

test('agents who arrive together are ranked for a waiting task, and several can be offered it', async () => {
  const desk = await newDesk({
    queue: { max_offers: 2 },
    targets: [{ queue: 'all', order_by: 'worker.rank DESC' }],
  });
  await desk.post('t1');
  const ranks = { none: undefined, low: 1, top: 9, mid: 5 };
  await desk.admin.agents.import(
    Object.entries(ranks).map(([id, rank]) => ({ id, presence: 'available', attributes: { rank } })),
  );
  expect(await desk.pending()).toEqual(['t1→top', 't1→mid']);
});

test('a channel with its own rotation does not cost an agent their turn on the others', async () => {
  const desk = await newDesk();
  await desk.admin.channels.create({ id: 'mail', own_rotation: true });
  for (const id of ['ana', 'ben']) await desk.hire(id);
  await postEach(desk, { letter: { channel: 'mail' }, plain: {}, call: { channel: 'Voice' } });
  expect(await desk.pending()).toEqual(['letter→ana', 'plain→ana', 'call→ben']);
});

test("a step's expression can read an agent's load on another channel", async () => {
  const desk = await newDesk({
    targets: [{ queue: 'all', expression: 'worker.channel.voice.available_capacity_percentage == 100' }],
  });
  await desk.hire('ana');
  await postEach(desk, { call: { channel: 'voice' }, chat: { channel: 'chat' } });
  expect(await desk.pending()).toEqual(['call→ana']);
  await desk.finish('call');
  expect(await desk.pending()).toEqual(['chat→ana']);
});

test('a routing target goes to its agent whatever their presence and load, unless told to wait for room', async () => {
  const desk = await newDesk();
  const { sid } = await desk.hire('ana', { presence: 'offline' });
  await desk.post('patient', { route: null, routing_target: { agent: 'ana', ignore_capacity: false } });
  await desk.post('urgent', { route: null, routing_target: { agent: sid } });
  expect(await desk.pending()).toEqual(['urgent→ana']);
  await desk.finish('urgent');
  await desk.admin.agents.setPresence('ana', 'available');
  expect(await desk.pending()).toEqual(['patient→ana']);
});
