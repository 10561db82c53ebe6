import { newWorkspace, refusalOf } from '../../support/baton.js';
import { newDesk } from '../../support/routing.js';

const filter = (expression, ...targets) => ({ expression, targets });

async function deskWith(configuration, route) {
  const workspace = await newWorkspace();
  for (const id of ['a', 'b']) await workspace.admin.queues.create({ id, expression: `team == "${id}"` });
  return newDesk({ workspace, route: { configuration, ...route } });
}

const TEAMS = {
  filters: [
    filter('team == "a"', { queue: 'a', timeout: 3600 }),
    filter('team == "b"', { queue: 'b', priority: 99 }),
  ],
};
const edit = (desk, id, changes) => desk.admin.tasks.edit(id, { changes });

test('skip_if leaves a step at once only if nobody could be offered the task', async () => {
  const desk = await deskWith({
    filters: [
      filter('1==1', { queue: 'a', skip_if: 'workers.available == 0' }, { queue: 'b', skip_if: '1==1' }),
    ],
    default_filter: { queue: 'all' },
  });
  expect((await desk.post('t1')).routing).toMatchObject({ filter: null, queue: 'all' });
  await desk.admin.tasks.cancel('t1');
  await desk.hire('ana', { attributes: { team: 'a' } });
  expect((await desk.post('t2')).routing).toMatchObject({ queue: 'a', state: 'offered' });
  expect((await desk.post('t3')).routing).toMatchObject({ queue: 'a', state: 'waiting' });
});

test('a task that skips out of a route with no default is cancelled, and one that matches nothing is refused', async () => {
  const desk = await deskWith({ filters: [filter('urgent == true', { queue: 'a', skip_if: '1==1' })] });
  expect(await desk.post('t1', { attributes: { urgent: true } })).toMatchObject({
    status: 'cancelled',
    version: 1,
  });
  expect((await desk.admin.tasks.history('t1')).map(({ type }) => type).slice(-3)).toEqual([
    'route.skipped',
    'task.state_changed',
    'task.closed',
  ]);
  expect((await refusalOf(desk.post('t2'))).message).toMatch(/No filter of the route desk matches/);
});

test('a known agent is the only candidate, and a wrong name raises an alert but is not skipped', async () => {
  const desk = await newDesk({ targets: [{ queue: 'all', known_worker_friendly_name: 'task.owner' }] });
  await desk.hire('ana');
  await desk.hire('ben', { name: 'Ben B' });
  await desk.post('known', { attributes: { owner: 'ben b' } });
  await desk.post('wrong', { attributes: { owner: 'zed' } });
  await desk.post('none');
  expect(await desk.pending()).toEqual(['known→ben']);
  const alertsOf = async (id) =>
    (await desk.admin.tasks.history(id)).flatMap(({ type, data }) =>
      type === 'route.alert' ? data.reason : [],
    );
  expect([await alertsOf('wrong'), await alertsOf('none')]).toEqual([
    ['The known agent zed is not registered.'],
    [],
  ]);

  await desk.hire('zed');
  expect(await desk.pending()).toEqual(['known→ben', 'wrong→zed']);
});

describe('an edit while a task waits', () => {
  test('keeps its step and deadline if the same filters match, and otherwise routes it again', async () => {
    const desk = await deskWith(TEAMS);
    const { routing } = await desk.post('t1', { attributes: { team: 'a' } });
    expect((await edit(desk, 't1', { attributes: { more: 1 }, priority: 'high' })).routing).toEqual({
      ...routing,
      priority: 20,
    });
    expect((await edit(desk, 't1', { attributes: { team: 'b' } })).routing).toMatchObject({
      queue: 'b',
      priority: 99,
      step_deadline: null,
    });
    expect((await edit(desk, 't1', { priority: 'low' })).routing.priority).toBe(99);
    expect((await refusalOf(edit(desk, 't1', { attributes: { team: 'c' } }))).code).toBe('invalid_input');
  });

  test('lets an open offer stand, and takes effect when it ends', async () => {
    const desk = await deskWith(TEAMS);
    for (const [id, team] of [
      ['ana', 'a'],
      ['amy', 'a'],
      ['ben', 'b'],
    ])
      await desk.hire(id, { attributes: { team } });
    await desk.post('t1', { attributes: { team: 'a' } });
    const { routing } = await edit(desk, 't1', { attributes: { team: 'b' } });
    expect(routing).toMatchObject({ queue: 'a', offers: [{ agent: 'ana' }] });

    await desk.admin.offers.reject(routing.offers[0].id);
    await desk.offer({ agent: 'ben' });
    expect(await desk.fates('t1')).toEqual(['ana rejected', 'ben pending']);
  });
});

test('tasks keep the version that they entered with, until the route is told to take them along', async () => {
  const to = (queue) => ({ configuration: { default_filter: { queue } } });
  const desk = await deskWith(to('a').configuration);
  await desk.hire('ana', { attributes: { team: 'a' } });
  await desk.post('offered');
  await desk.post('waiting');
  expect((await desk.admin.routes.update('desk', { name: 'Renamed' })).version).toBe(1);
  expect((await desk.admin.routes.update('desk', to('b'))).version).toBe(2);
  expect((await desk.post('new')).routing).toMatchObject({ queue: 'b', route_version: 2 });
  expect((await edit(desk, 'waiting', { attributes: { x: 1 } })).routing).toMatchObject({
    queue: 'a',
    route_version: 1,
  });
  expect((await refusalOf(desk.admin.queues.delete('a'))).message).toMatch(
    /task offered \(on version 1 of route desk\)/,
  );

  await desk.admin.routes.update('desk', { reroute: true });
  await desk.when('waiting', ({ routing }) => routing.queue === 'b');
  expect((await desk.admin.tasks.get('offered')).routing).toMatchObject({ queue: 'a', state: 'offered' });
});

test('a task with open dependencies starts its route when the last of them is completed', async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  for (const id of ['d1', 'd2']) await desk.admin.tasks.create({ id, title: id, assigned_to: 'eve' });
  expect((await desk.post('t1', { dependencies: ['d1', 'd2'] })).routing.state).toBe('held');
  await desk.as('eve').tasks.review('d1');
  expect(await desk.admin.tasks.explain('t1')).toMatchObject({ summary: 'It waits for d2 to be completed.' });
  await desk.as('eve').tasks.review('d2');
  expect(await desk.when('t1', ({ routing }) => routing.state === 'offered')).toMatchObject({ version: 2 });
});

test('no task is left behind by a dependency that completes just as it is created', async () => {
  const desk = await newDesk();
  await Promise.all(
    Array.from({ length: 8 }, async (_, index) => {
      await desk.admin.tasks.create({ id: `d${index}`, title: 'First', assigned_to: 'eve' });
      await Promise.all([
        desk.post(`t${index}`, { dependencies: [`d${index}`] }),
        desk.as('eve').tasks.review(`d${index}`),
      ]);
      expect((await desk.when(`t${index}`, ({ routing }) => routing.state !== 'held')).routing.state).toBe(
        'waiting',
      );
    }),
  );
});

test('a delegated subtask is routed, and a time to live ends with the first assignment', async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  await desk.admin.tasks.create({ id: 'big', title: 'Big', assigned_to: 'eve' });
  await desk.as('eve').tasks.delegate('big', { title: 'Part', route: 'desk', ttl_seconds: 3600 });
  await desk.admin.offers.accept((await desk.offer({ task_id: 'big.1' })).id);
  expect(await desk.admin.tasks.release('big.1')).toMatchObject({
    expires_at: null,
    routing: { state: 'offered' },
  });
});

test('a route with faults is refused with the filter, the step and the position of each', async () => {
  const desk = await newDesk();
  const configuration = {
    filters: [
      {
        filter_friendly_name: 'VIP',
        ...filter('level > ', { queue: 'all' }, { queue: 'al', expression: 'worker.skill-level > 3' }),
      },
      filter('1==1', { timeout: 0 }),
    ],
  };
  const { status, body } = await desk.http('POST', '/routes', { id: 'bad', configuration });
  expect([status, body.errors]).toMatchObject([
    422,
    [
      {
        path: 'configuration.filters[0].expression',
        message: expect.stringMatching(/^In filter 1 \(VIP\): .*column 9/i),
      },
      {
        path: 'configuration.filters[0].targets[1].expression',
        message: expect.stringMatching(/^In filter 1 \(VIP\), step 2: .*column 13/i),
      },
      {
        path: 'configuration.filters[0].targets[1].queue',
        message: expect.stringMatching(/There is no queue "al". Did you mean "all"/),
      },
      { path: 'configuration.filters[1].targets[0].timeout' },
    ],
  ]);
  expect((await desk.admin.routes.list()).data).toHaveLength(1);
});

test('what is in use cannot be deleted, and the refusal names the users', async () => {
  const desk = await newDesk();
  await desk.admin.presences.create({ name: 'Lunch' });
  await desk.hire('ana', { presence: 'lunch' });
  await desk.post('t1', { channel: 'chat' });
  const { queues, routes, channels, presences } = desk.admin;
  const deletions = [
    () => routes.delete('desk'),
    () => queues.delete('all'),
    () => channels.delete('chat'),
    () => presences.delete('Lunch'),
  ];

  const users = await Promise.all(
    deletions.map(async (remove) => (await refusalOf(remove())).message.split('used by: ')[1]),
  );
  expect(users).toEqual(['task t1.', 'route desk.', 'task t1.', 'agent ana.']);
  expect((await refusalOf(presences.delete('offline'))).message).toMatch(/the setting default_presence/);

  await desk.admin.tasks.cancel('t1');
  await desk.admin.agents.setPresence('ana', 'offline');
  for (const remove of deletions) await remove();
  expect((await desk.admin.agents.get('ana')).queues).toEqual([]);
});

test.each([
  ['/tasks', { title: 'x', route: 'nowhere' }, 'route'],
  ['/tasks', { title: 'x', channel: 'fax' }, 'channel'],
  ['/tasks', { title: 'x', routing_target: { agent: 'nobody' } }, 'routing_target.agent'],
  ['/tasks', { title: 'x', routing_target: {} }, 'routing_target'],
  ['/tasks', { title: 'x', virtual_start_time: '2999-01-01T00:00:00Z' }, 'virtual_start_time'],
  ['/queues', { id: 'q', expression: 'a ==' }, 'expression'],
  ['/queues', {}, 'name'],
  ['/routes', { id: 'r', configuration: '{"filters": [' }, 'configuration'],
  [
    '/routes',
    {
      id: 'r',
      configuration: '{"filters": [{"expression": "a == \'\\u0000\'", "targets": [{"queue": "all"}]}]}',
    },
    'configuration.filters[0].expression',
  ],
  ['/routes', { id: 'r', configuration: {}, time_zone: 'Mars/Olympus' }, 'time_zone'],
  ['/agents', { id: 'ana', presence: 'availabel' }, 'presence'],
  ['/agents', { id: 'ana', capacity: { fax: 1 } }, 'capacity'],
  ['/channels', { id: '2fa' }, 'id'],
])('POST %s with %j is refused at %s', async (path, body, field) => {
  const response = await (await newDesk()).http('POST', path, body);
  expect([response.status, response.body.errors?.[0].path]).toEqual([422, field]);
});

test('explain says where a task waits, until when, and why each agent is not offered it', async () => {
  const desk = await newDesk({
    queue: { expression: 'team != "x"' },
    targets: [{ queue: 'all', expression: 'worker.rank >= task.rank', timeout: 3600 }],
  });
  const able = { attributes: { rank: 5 } };
  await desk.admin.agents.import(
    [
      { id: 'outsider', attributes: { team: 'x' } },
      { id: 'away', presence: 'unavailable', ...able },
      { id: 'full', capacity: 0, ...able },
      { id: 'junior', attributes: { rank: 1 } },
      { id: 'checker', ...able },
    ].map((agent) => ({ presence: 'available', ...agent })),
  );
  const fields = { attributes: { rank: 3 }, reviewers: ['checker'] };
  await desk.post('ahead', fields);
  const { routing } = await desk.post('t1', fields);

  const explanation = await desk.admin.tasks.explain('t1');
  expect(explanation).toMatchObject({
    until: routing.step_deadline,
    tasks_ahead: 1,
    summary: expect.stringMatching(/queue all, at step 1 of filter 1/),
  });
  expect(explanation.agents.map(({ agent, reason }) => [agent, reason])).toEqual([
    [
      'junior',
      expect.stringMatching(/^worker.rank >= task.rank is false: worker.rank is 1.* task.rank is 3/),
    ],
    ['checker', 'Is a reviewer whom the task cannot spare.'],
    ['full', 'Has 0 of 0 slots in use on the channel default.'],
    ['away', 'Is in the presence unavailable.'],
    ['outsider', 'Not a member of the queue all.'],
  ]);
  expect((await desk.cli(['task', 'explain', 't1', '--agent', 'away'])).stdout).toMatch(
    /Tasks ahead of it: 1[^]*away +Is in the presence/,
  );
});

test("simulate walks a route in the route's time zone, and changes nothing", async () => {
  const configuration = {
    filters: [
      filter(
        'taskrouter.currentTime < 1700',
        { queue: 'a', timeout: 60 },
        { queue: 'b', skip_if: '1==1' },
        { queue: 'all', timeout: 30 },
      ),
    ],
    default_filter: { queue: 'b' },
  };
  const desk = await deskWith(configuration, { time_zone: 'Asia/Tokyo' });
  await desk.hire('ana', { attributes: { team: 'a' } });
  const events = () => desk.sql('select count(*) from events where workspace = $1', [desk.id]);
  const before = await events();

  const day = await desk.admin.routes.simulate({ route: 'desk', at: '2030-01-01T07:00:00Z' });
  expect([
    day.end,
    day.steps.map(({ queue, after_seconds, result, candidates }) => [
      queue,
      after_seconds,
      result,
      candidates,
    ]),
  ]).toEqual([
    'timeout',
    [
      ['a', 0, 'timeout', ['ana']],
      ['b', 60, 'skipped', []],
      ['all', 60, 'timeout', ['ana']],
    ],
  ]);
  expect(await desk.admin.routes.simulate({ route: 'desk', at: '2030-01-01T09:00:00Z' })).toMatchObject({
    end: 'waits',
    steps: [{ queue: 'b' }],
  });
  expect(await events()).toEqual(before);
});
