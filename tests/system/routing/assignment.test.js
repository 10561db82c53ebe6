import { newWorkspace, refusalOf, until } from '../../support/baton.js';
import { newDesk } from '../../support/routing.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

describe('a strategy', () => {
  let workspace, tasks;
  const NEEDS = {
    title: 'Tune a query',
    required_skills: ['sql'],
    required_role: 'engineer',
    created_by: 'boss',
  };

  // Scores: expert 0.4 + 0.2 + 0.2 = 0.8; solid 0.2 + 0.2 + 0.2 = 0.6; novice 0.2 for the role alone.
  beforeEach(async () => {
    workspace = await newWorkspace();
    tasks = workspace.admin.tasks;
    await workspace.admin.agents.import([
      { id: 'expert', role: 'Engineer', level: 'senior', skills: ['sql'] },
      { id: 'solid', role: 'Engineer', level: 'mid', secondary_skills: ['sql'], reports_to: 'novice' },
      { id: 'novice', role: 'Engineer', level: 'junior', reports_to: 'boss' },
      { id: 'absent', role: 'Engineer', level: 'senior', skills: ['sql'], status: 'on_leave' },
    ]);
    await tasks.bulk([
      ...['expert', 'expert', 'solid'].map((assigned_to, index) => ({
        command: 'create',
        task_id: `held${index}`,
        title: 'Held',
        assigned_to,
      })),
      { command: 'create', task_id: 'done', title: 'Done', assigned_to: 'novice' },
      { command: 'report', task_id: 'done', cost: 9 },
      { command: 'cancel', task_id: 'done' },
      { command: 'report', task_id: 'held2', cost: 5 },
      { command: 'create', task_id: 't1', ...NEEDS },
    ]);
  });

  test.each([
    [{ strategy: 'role_based' }, 'expert'],
    [{ strategy: 'default' }, 'expert'],
    [{ strategy: 'load_balanced' }, 'novice'],
    [{ strategy: 'load_balanced', require_all: true }, 'solid'],
    [{ strategy: 'cost_optimized' }, 'expert'],
    // Bids: 0.8 / 3, 0.6 / 2 and 0.2 / 1.
    [{ strategy: 'auction' }, 'solid'],
    [{ strategy: 'hierarchical' }, 'novice'],
    [{ strategy: 'hierarchical', min_score: 0.5 }, 'solid'],
    [{ strategy: 'manual', assignee: 'novice' }, 'novice'],
  ])('%j chooses %s', async (input, agent) => {
    expect(await tasks.assign('t1', input)).toMatchObject({
      assigned_to: agent,
      version: 2,
      assignment: { selected: { agent_id: agent } },
    });
  });

  test('serves a transition too', async () => {
    await tasks.assign('t1', { assignee: 'expert' });
    expect(await tasks.transition('t1', { to: 'assigned', strategy: 'load_balanced' })).toMatchObject({
      assigned_to: 'novice',
      version: 3,
      assignment: { selected: { agent_id: 'novice' } },
    });
    expect(await refusalOf(tasks.transition('t1', { to: 'blocked', strategy: 'auction' }))).toMatchObject({
      code: 'invalid_input',
    });
  });

  test('answers with the scores and the reason, or says why there is nobody', async () => {
    expect(
      (await refusalOf(tasks.assign('t1', { strategy: 'auction', min_score: 0.9 }))).problem,
    ).toMatchObject({
      code: 'no_eligible_agent',
      detail: 'No agent can take the task: 3 below the minimum score of 0.9, 1 not active.',
    });
    expect((await refusalOf(tasks.assign('t1', { strategy: 'manual', assignee: 'absent' }))).code).toBe(
      'no_eligible_agent',
    );
    expect((await refusalOf(tasks.assign('t1', {}))).code).toBe('invalid_input');

    await tasks.edit('t1', { changes: { reviewers: ['expert'] } });
    const { stdout } = await workspace.cli(['task', 'assign', 't1', '--strategy', 'role-based']);
    expect(stdout).toMatch(/solid has the highest score \(0.6\)[^]*solid +0.60 .*\nnovice +0.20/);
  });
});

test('choosing and taking the slot are one step: twenty at once fill five slots', async () => {
  const { admin } = await newWorkspace();
  await admin.agents.import([
    { id: 'ana', level: 'mid', capacity: 3 },
    { id: 'ben', level: 'mid', capacity: 2 },
  ]);
  await admin.tasks.bulk(
    times(20, (index) => ({ command: 'create', task_id: `t${index}`, title: 'One of many' })),
  );
  const results = await admin.tasks.bulk(
    times(20, (index) => ({ command: 'assign', task_id: `t${index}`, strategy: 'role_based' })),
  );
  expect(results.map(({ task, error }) => task?.assigned_to ?? error.code).sort()).toEqual([
    ...['ana', 'ana', 'ana', 'ben', 'ben'],
    ...times(15, () => 'no_eligible_agent'),
  ]);
});

test("a step's strategy ranks its candidates, from either side", async () => {
  const desk = await newDesk({ targets: [{ queue: 'all', strategy: 'role_based', require_all: true }] });
  await desk.hire('none');
  await desk.hire('some', { skills: [{ id: 'sql', proficiency: 0.5 }] });
  await desk.hire('best', { skills: ['sql'] });
  for (const id of ['t1', 't2', 't3']) await desk.post(id, { required_skills: ['sql'] });
  expect(await desk.pending()).toEqual(['t1→best', 't2→some']);
  await desk.admin.agents.update('none', { secondary_skills: ['sql'] });
  expect((await desk.pending()).at(-1)).toBe('t3→none');
});

describe('next', () => {
  test('fifty agents ask for the next of ten tasks: ten different winners', async () => {
    const workspace = await newWorkspace();
    await workspace.admin.tasks.bulk(times(10, () => ({ command: 'create', title: 'Up for grabs' })));
    const taken = (
      await Promise.all(times(50, (index) => workspace.as(`agent-${index}`).tasks.next()))
    ).filter(Boolean);
    expect(taken.map(({ status, version }) => [status, version])).toEqual(
      times(10, () => ['in_progress', 2]),
    );
    expect([
      new Set(taken.map(({ id }) => id)).size,
      new Set(taken.map(({ assigned_to }) => assigned_to)).size,
    ]).toEqual([10, 10]);
  });

  test('goes by priority and age over tasks with and without a route, and passes over what the caller may not take', async () => {
    const desk = await newDesk();
    const plain = (id, fields) => desk.post(id, { route: null, ...fields });
    await desk.hire('ana', { presence: 'offline', capacity: 4 });
    await plain('old');
    await desk.post('routed');
    await plain('young');
    await plain('high', { priority: 'high' });
    await plain('blocked', { priority: 'critical', dependencies: ['old'] });
    await plain('to-review', { priority: 'critical', reviewers: ['ana'] });
    await plain('last', { priority: 'low', type: 'admin' });

    const taken = [];
    for (let ask = 0; ask < 5; ask++) taken.push((await desk.as('ana').tasks.next())?.id);
    expect(taken).toEqual(['high', 'old', 'routed', 'young', undefined]);
    expect((await desk.as('stranger').tasks.next({ type: 'admin' })).id).toBe('last');
  });

  test('gives an unregistered agent no routed task, and a registered one their own offer first', async () => {
    const desk = await newDesk();
    await desk.post('routed', { priority: 'low' });
    expect((await desk.http('POST', '/tasks/next', { actor: 'stranger' })).status).toBe(204);
    await desk.hire('ana');
    await desk.post('plain', { route: null, priority: 'critical' });
    expect((await desk.as('ana').tasks.next()).id).toBe('routed');
    expect(await desk.fates('routed')).toEqual(['ana accepted']);
  });

  test('one agent asking many times at once stays within capacity', async () => {
    const desk = await newDesk();
    await desk.hire('ana', { capacity: 2 });
    await desk.admin.tasks.bulk(times(8, () => ({ command: 'create', title: 'Up for grabs' })));
    expect((await Promise.all(times(8, () => desk.as('ana').tasks.next()))).filter(Boolean)).toHaveLength(2);
  });

  test('a repeated request gets the same task', async () => {
    const workspace = await newWorkspace();
    await workspace.admin.tasks.bulk(times(2, () => ({ command: 'create', title: 'Up for grabs' })));
    const ask = () => workspace.as('ana').tasks.next({ request_id: 'once' });
    const answers = [...(await Promise.all([ask(), ask()])), await ask()];
    expect(answers).toEqual(times(3, () => answers[0]));
    expect((await workspace.admin.tasks.list({ status: ['created'] })).data).toHaveLength(1);
  });

  test('waits for a task to be created, to become ready or to be released, and takes none for a caller who hung up', async () => {
    const workspace = await newWorkspace();
    const { tasks } = workspace.admin;
    const wait = (agent, options) => workspace.as(agent).tasks.next({ wait_seconds: 60 }, options);
    expect(await workspace.as('ana').tasks.next({ wait_seconds: 0.1 })).toBeUndefined();
    await refusalOf(wait('gone', { signal: AbortSignal.timeout(200) }));

    const first = wait('ana');
    await tasks.create({ id: 'first', title: 'First' });
    expect((await first).id).toBe('first');
    await tasks.create({ id: 'second', title: 'Second', dependencies: ['first'] });

    const second = wait('ben');
    await workspace.as('ana').tasks.review('first');
    expect((await second).id).toBe('second');

    const third = wait('cho');
    await tasks.release('second');
    expect((await third).id).toBe('second');
    await until(
      async () =>
        (await workspace.sql('select from pulls where workspace = $1 and held_until > now()', [workspace.id]))
          .length === 0,
    );
  });
});
