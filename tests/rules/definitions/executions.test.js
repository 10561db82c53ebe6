import { anyJoin, assign, draw, join, split, task, when } from '../../fixtures/definitions/graphs.js';
import { refusalOf, Simulation } from './simulation.js';

describe('at activation', () => {
  test('every live task is created, after the nearest live tasks before it', () => {
    const paths =
      'start -> a -> c -yes-> fork => x -> meet -> z -> end; fork => y -> meet; c -no-> skim -> z';
    const definition = draw(paths, { c: when('size == long'), fork: split(), meet: join() });
    const long = new Simulation(definition, { context: { size: 'long' } });
    const short = new Simulation(definition, { context: { size: 'short' } });

    expect([...long.open]).toEqual(['a', 'x', 'y', 'z']);
    expect(['a', 'x', 'y', 'z'].map((path) => long.dependenciesOf(path))).toEqual([
      [],
      ['a'],
      ['a'],
      ['x', 'y'],
    ]);
    expect(short.dependenciesOf('z')).toEqual(['skim']);
    expect(['fork', 'x', 'meet', 'end'].map((path) => short.statusOf(path))).toEqual([
      'skipped',
      'skipped',
      'skipped',
      'completed',
    ]);
  });

  test('a node behind an untaken branch stays live if another branch feeds it', () => {
    const run = new Simulation(
      draw('start -> c -yes-> fed -> end; c -no-> end; start -> side -> fed', { c: when('false') }),
    );

    expect(run.dependenciesOf('fed')).toEqual(['side']);
  });

  test('a graph without live tasks is complete at once', () => {
    expect(new Simulation(draw('start -> c -yes-> a -> end; c -no-> end', { c: when() })).status).toBe(
      'completed',
    );
  });

  test('a task takes any field from its node, and variables into its texts', () => {
    const a = task({
      title: 'Pay {{ who }} {{amount}}',
      description: '\\{{ who }} is {{ sly }}',
      attributes: { amount: '{{ amount }}', tags: ['for {{ who }}'] },
      metadata: { desk: '{{ who }}' },
      task_type: 'payment',
      complexity: 'epic',
      coordination_topology: 'sas',
      reviewers: ['bo'],
    });
    const context = { who: 'Ada', amount: 12.5, sly: '{{ who }} $&' };

    expect(new Simulation(draw('start -> a -> end', { a }), { context }).tasks.get('a').creation).toEqual({
      title: 'Pay Ada 12.5',
      description: '{{ who }} is {{ who }} $&',
      attributes: { amount: 12.5, tags: ['for Ada'] },
      metadata: { desk: '{{ who }}', execution_id: 'x', node_id: 'a' },
      type: 'payment',
      estimated_complexity: 'epic',
      coordination_topology: 'sas',
      reviewers: ['bo'],
      project: 'demo',
      created_by: 'mia',
      dependencies: [],
    });
  });

  test('a placeholder without a value is refused by name', () => {
    const definition = draw('start -> a -> end', { a: task({ title: 'Pay {{ who }}' }) });

    expect(refusalOf(() => new Simulation(definition)).detail).toBe(
      'a: "who" has no value. Give it in the context.',
    );
  });

  test('nodes whose ids cannot stand in a task id still get tasks of their own', () => {
    const run = new Simulation(draw(`start -> prüfen -> a.b -> ${'x'.repeat(128)} -> plain -> end`));

    expect([...run.tasks.values()].map(({ id }) => id)).toEqual(['x..1', 'x..2', 'x..3', 'x.plain']);
  });
});

describe('an assignment node', () => {
  const assignees = (run) =>
    [...run.tasks].map(([path, { creation }]) => `${path}:${creation.assigned_to ?? ''}`);

  test('hands its agent to the nearest task on each path, unless that task names its own', () => {
    const run = new Simulation(
      draw('start -> who -> fork => a -> later -> end; fork => b -> end; fork => own -> end', {
        who: assign({ agent_name: 'ana' }),
        fork: split(),
        own: task({ agent_name: 'bo' }),
      }),
    );

    expect(assignees(run)).toEqual(['a:ana', 'later:', 'b:ana', 'own:bo']);
  });

  test('loses to one that the walk visits later', () => {
    const nodes = { one: assign({ agent_name: 'ana' }), two: assign({ agent_name: 'bo' }) };

    expect(
      assignees(new Simulation(draw('start -> one; start -> two -> a -> end; one -> a', nodes))),
    ).toEqual(['a:bo']);
  });

  test('with a strategy or a role asks for an assign command', () => {
    const run = new Simulation(
      draw('start -> who -> a -> b -> end', {
        who: assign({ routing_strategy: 'auction' }),
        b: task({ role_filter: 'clerk' }),
      }),
    );

    expect(run.tasks.get('a').assign).toEqual({ strategy: 'auction' });
    expect(run.tasks.get('b')).toMatchObject({
      creation: { required_role: 'clerk' },
      assign: { strategy: 'role_based', require_all: true },
    });
  });
});

test('a condition on a result holds back what is behind it until that task completes, and no longer', () => {
  const run = new Simulation(
    draw('start -> check -> more -> c -yes-> big -> end; c -no-> small -> end', {
      c: when('tasks.check.result.total > 100'),
      big: task({ title: 'Approve {{ tasks.check.result.total }}' }),
    }),
    { context: { 'tasks.check.result.total': 1 } },
  );
  expect(['c', 'big', 'small', 'end'].map((path) => run.statusOf(path))).toEqual(Array(4).fill('pending'));

  run.complete('check', { result: { total: 250 } });
  expect(run.tasks.get('big').creation).toMatchObject({ title: 'Approve 250', dependencies: ['x.more'] });
  expect(run.statusOf('small')).toBe('skipped');
  expect(run.complete('more').complete('big').status).toBe('completed');
});

test('a split lets in the next branch when the whole of an earlier one is done', () => {
  const run = new Simulation(
    draw(
      'start -> fork => a1 -> a2 -> meet -> z -> end; fork => b -> meet; fork => c -> meet; fork => d -> meet',
      {
        fork: split({ max_concurrency: 2 }),
        meet: join(),
      },
    ),
  );

  expect([...run.open]).toEqual(['a1', 'a2', 'b']);
  expect([...run.complete('a1').open]).toEqual(['a2', 'b']);
  expect([...run.complete('b').open]).toEqual(['a2', 'c']);
  expect([...run.complete('a2').open]).toEqual(['c', 'd', 'z']);
  expect(run.dependenciesOf('z')).toEqual(['a2', 'b', 'c', 'd']);
});

describe('an any join', () => {
  const race = (config, more = '', limit = {}) =>
    new Simulation(
      draw(`start -> fork => a -> first -> z -> end; fork => b1 -> b2 -> first${more}`, {
        fork: split(limit),
        first: anyJoin(config),
      }),
    );

  test('releases on the first branch, while the others run on and are waited for', () => {
    const run = race();
    expect(run.statusOf('z')).toBe('pending');

    expect(run.complete('a').dependenciesOf('z')).toEqual(['a']);
    expect(run.complete('z').status).toBe('running');
    expect(run.complete('b1').complete('b2').status).toBe('completed');
  });

  test('does not count a branch that has only half arrived', () => {
    const paths = 'start -> x -> both -> first -> z -> end; start -> y -> both; start -> alone -> first';
    const run = new Simulation(draw(paths, { both: join(), first: anyJoin() }));

    expect(run.complete('x').statusOf('first')).toBe('pending');
    expect(run.complete('alone').dependenciesOf('z')).toEqual(['alone']);
  });

  test('cancels the others if asked to, but not what something else needs', () => {
    expect(race({ cancel_remaining: true }).complete('a').cancelled.sort()).toEqual(['b1', 'b2']);
    expect(race({ cancel_remaining: true }, '; b1 -> end').complete('a').cancelled).toEqual(['b2']);
  });

  test('never creates a waiting branch only to cancel it', () => {
    const run = race({ cancel_remaining: true }, '', { max_concurrency: 1 }).complete('a');

    expect([...run.tasks.keys()]).toEqual(['a', 'z']);
    expect(run.statusOf('b1')).toBe('skipped');
  });

  test('bears the failure of a branch while another can arrive, and drops the rest of that branch', () => {
    const run = race().end('b1', 'failed');

    expect(run).toMatchObject({ status: 'running', cancelled: ['b1', 'b2'] });
    expect(run.complete('a').complete('z').status).toBe('completed');
  });

  test('fails the execution when no branch is left', () => {
    expect(race().end('b1', 'rejected').end('a', 'cancelled').status).toBe('failed');
  });
});

test.each([
  ['cancelled', 'Task x.a was cancelled.'],
  ['rejected', 'Task x.a was refused.'],
  ['deleted', 'Task x.a was deleted.'],
  ['failed', 'Task x.a failed with no retries left.'],
])('a %s task fails the execution and closes the others', (ending, error) => {
  const run = new Simulation(draw('start -> a -> b -> end; start -> side -> end')).end('a', ending);

  expect(run).toMatchObject({ status: 'failed', error, open: new Set() });
  expect(['a', 'b', 'side'].map((path) => run.statusOf(path))).toEqual(Array(3).fill('task_failed'));
});

test('a failure on a path that never reaches the end fails the execution too', () => {
  expect(new Simulation(draw('start -> a -> end; start -> aside')).end('aside', 'failed').status).toBe(
    'failed',
  );
});

test('cancelling keeps what is done, cancels what is open and skips the rest', () => {
  const definition = draw('start -> a -> b -> c -yes-> z -> end; c -no-> end', {
    c: when('tasks.b.outcome'),
  });
  const run = new Simulation(definition).complete('a').cancel();

  expect(run).toMatchObject({ status: 'cancelled', error: null, cancelled: ['b'] });
  expect(['a', 'b', 'z'].map((path) => run.statusOf(path))).toEqual([
    'task_completed',
    'task_failed',
    'skipped',
  ]);
});
