import { newWorkspace, refusalOf } from '../../support/baton.js';
import { newDesk } from '../../support/routing.js';

const idsOf = ({ data }) => data.map(({ id }) => id);

test("the manual's commands set up the help desk from its example files, and lead a task to an agent", async () => {
  const workspace = await newWorkspace();
  const run = async (...args) => {
    const { code, stdout, stderr } = await workspace.cli(args);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return stdout;
  };
  expect(await run('agent', 'import', 'examples/routing/agents.csv')).toMatch(/Created 3 agents/);
  await run('queue', 'create', 'support', '--expression', 'skills HAS "support"');
  await Promise.all([
    workspace.admin.queues.create({ id: 'sales', expression: 'skills HAS "sales"' }),
    workspace.admin.queues.create({ id: 'everyone' }),
  ]);
  expect(await run('route', 'lint', 'examples/routing/help-desk.json', '--strict')).toMatch(/No faults/);
  await run('route', 'create', 'help-desk', '-f', 'examples/routing/help-desk.json');

  const attributes = '{"type": "Support", "preferred_agents": ["ben"]}';
  expect(await run('route', 'simulate', 'help-desk', '--attributes', attributes)).toMatch(
    /0 s .* ben\n15 s .* ana, ben\n[^]*cancelled/,
  );
  expect(await run('task', 'create', 'Billing question', '--route', 'help-desk')).toMatch(/offered to ana/);
  const [offer] = JSON.parse(await run('offer', 'list', '--agent', 'ana', '--json')).data;
  expect(await run('offer', 'accept', offer.id, '--as', 'ana')).toMatch(/is accepted/);
  expect(await run('agent', 'list', '--queue', 'support')).toMatch(/ana +Ana +available +default 1\/2/);
});

test('a new agent is offline with room for five, and names are unique in any case', async () => {
  const { admin } = await newWorkspace();
  expect(await admin.agents.create({ id: 'ana@example.com', name: 'Ana' })).toMatchObject({
    presence: 'offline',
    capacity: { default: 5 },
    sid: expect.stringMatching(/^WK[0-9a-f]{32}$/),
    version: 1,
  });
  expect((await refusalOf(admin.agents.create({ id: 'other', name: 'ANA' }))).message).toBe(
    'Another agent already has the name "ANA".',
  );
  expect((await refusalOf(admin.agents.update('ana', { id: 'other' }))).code).toBe('immutable_field');
  expect((await admin.agents.update('ana@example.com', { role: 'Lead' })).version).toBe(2);
});

test('an import merges into the agents that exist, and with one bad row changes nothing', async () => {
  const { admin } = await newWorkspace();
  await admin.agents.import([{ id: 'ana', role: 'Support', attributes: { desk: 1 } }, { id: 'ben' }]);
  expect(await admin.agents.import(Buffer.from('id;language\nana;de\nben;\ncho;en\n'))).toEqual({
    created: 1,
    updated: 1,
    unchanged: 1,
  });
  expect(await admin.agents.get('ana')).toMatchObject({
    role: 'Support',
    attributes: { desk: 1, language: 'de' },
  });

  const { problem } = await refusalOf(
    admin.agents.import(Buffer.from('id,level\ndev,senior\neve,boss\ndev,mid\n')),
  );
  expect(problem.errors).toEqual([
    { path: 'line 3, level', message: expect.stringMatching(/"boss" is not known/) },
    { path: 'line 4, id', message: '"dev" is already on line 2.' },
  ]);
  expect(idsOf(await admin.agents.list())).toEqual(['ana', 'ben', 'cho']);
});

test('agents are listed by presence, queue and expression, page by page', async () => {
  const desk = await newDesk({ queue: { expression: 'activity_name == "Available" AND n > 1' } });
  const { agents, queues } = desk.admin;
  await agents.import(
    [1, 2, 3, 4, 5].map((n) => ({
      id: `a${n}`,
      attributes: { n },
      presence: n < 5 ? 'available' : 'offline',
    })),
  );
  await agents.setPresence('a3', 'unavailable');
  await desk.post('t1');

  expect(idsOf(await agents.list({ available: false }))).toEqual(['a3', 'a5']);
  expect(idsOf(await agents.list({ queue: 'all' }))).toEqual(['a2', 'a4']);
  const first = await agents.list({ expression: 'n IN [1, 3, 5]', limit: 2 });
  expect([
    idsOf(first),
    await agents.list({ expression: 'n IN [1, 3, 5]', cursor: first.next_cursor }),
  ]).toMatchObject([['a1', 'a3'], { data: [{ id: 'a5' }], next_cursor: null }]);
  expect(await queues.get('all')).toMatchObject({
    members: 2,
    available_members: 2,
    waiting: 1,
    waiting_since: expect.any(String),
  });
});

test("a deleted agent's offer goes to someone else", async () => {
  const desk = await newDesk();
  await desk.hire('ana');
  await desk.post('t1');
  await desk.hire('ben');
  await desk.admin.agents.delete('ana');
  expect(await desk.fates('t1')).toEqual(['ana canceled', 'ben pending']);
});
