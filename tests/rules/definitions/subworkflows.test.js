import {
  anyJoin,
  assign,
  call,
  draw,
  fan,
  join,
  names,
  split,
  task,
  when,
} from '../../fixtures/definitions/graphs.js';
import { refusalOf, Simulation } from './simulation.js';

const calling = (id, config) => draw('start -> before -> s -> after -> end', { s: call(id, config) });
const pair = draw('start -> fork => x -> meet -> end; fork => y -> meet', { fork: split(), meet: join() });

test('tasks are wired as if each subworkflow were written out, and listed before their call', () => {
  const subworkflows = { pair, wrapper: draw('start -> inner -> end', { inner: call('pair') }) };
  const run = new Simulation(calling('wrapper'), { subworkflows });
  const listed = [...run.steps.values()].sort((a, b) => a.position - b.position).map(({ path }) => path);

  expect(run.dependenciesOf('s::inner::x')).toEqual(['before']);
  expect(run.dependenciesOf('after')).toEqual(['s::inner::x', 's::inner::y']);
  expect(listed.slice(-6)).toEqual(['s::inner::end', 's::inner', 's::end', 's', 'after', 'end']);
});

test('a call without tasks passes the dependencies through, and stops an assignment', () => {
  const definition = draw('start -> before -> who -> s -> after -> end', {
    who: assign({ agent_name: 'ana' }),
    s: call('empty'),
  });
  const run = new Simulation(definition, { subworkflows: { empty: draw('start -> end') } });

  expect(run.dependenciesOf('after')).toEqual(['before']);
  expect(run.tasks.get('after').creation.assigned_to).toBeUndefined();
});

test('a call is completed only once all its tasks are done', () => {
  const race = draw('start -> x -> first -> end; start -> y -> first', { first: anyJoin() });
  const run = new Simulation(calling('race'), { subworkflows: { race } }).complete('before').complete('s::x');

  expect([run.statusOf('s'), run.ready]).toEqual(['pending', ['s::y', 'after']]);
  expect(run.complete('s::y').statusOf('s')).toBe('subworkflow_completed');
});

describe('variables', () => {
  const inputs = [
    { name: 'amount', type: 'float' },
    { name: 'currency', type: 'string', required: false, default: 'EUR' },
  ];
  const quote = draw(
    'start -> c -yes-> leak -> end; c -no-> ask -> end',
    { c: when('secret'), ask: task({ title: 'Quote {{ amount }} {{ currency }}' }) },
    { inputs, outputs: [{ name: 'offer', type: 'json' }] },
  );
  const parent = (amount, offer) =>
    draw('start -> before -> s -> c -yes-> buy -> end; c -no-> pass -> end', {
      s: call('quote', { input_bindings: { amount }, output_bindings: { offer } }),
      c: when('offer.price < 10 AND NOT currency'),
    });
  const start = (definition, context) => new Simulation(definition, { context, subworkflows: { quote } });

  test("a frame sees its inputs and their defaults, and nothing else of its caller's", () => {
    const run = start(parent('@parent.sum', { price: 5 }), { sum: 40, secret: true });

    expect([...run.tasks.values()].map(({ creation }) => creation.title)).toEqual([
      'before',
      'Quote 40 EUR',
      'buy',
    ]);
  });

  test('results flow into a call and out of it, and hold back what is behind', () => {
    const run = start(parent('@parent.tasks.before.result.sum', '@child.tasks.ask.result'));
    expect([...run.open]).toEqual(['before']);

    expect([...run.complete('before', { result: { sum: 7 } }).open]).toEqual(['s::ask']);
    expect([...run.complete('s::ask', { result: { price: 12 } }).open]).toEqual(['pass']);
  });

  test.each([
    [{}, 's: "sum" has no value. Give it in the context.'],
    [{ sum: '40' }, 's.input_bindings.amount: Expected a number, but got "40".'],
    [{ sum: true }, 's.input_bindings.amount: Expected a number, but got true.'],
  ])('a lookup in %j is refused', (context, detail) => {
    expect(refusalOf(() => start(parent('@parent.sum', null), context)).detail).toBe(detail);
  });
});

describe('limits', () => {
  /** `level0` is the leaf, and each further level calls the one below `width` times. */
  function tower(leaf, levels, width) {
    const subworkflows = { level0: leaf };
    const ids = names('s', width);
    for (let level = 1; level <= levels; level++) {
      const calls = Object.fromEntries(ids.map((id) => [id, call(`level${level - 1}`)]));
      subworkflows[`level${level}`] = draw(ids.map((id) => `start -> ${id} -> end`).join(';'), calls);
    }
    return () => new Simulation(subworkflows[`level${levels}`], { subworkflows });
  }
  const tasks = (count) => draw(fan(names('t', count)), { fork: split() });

  test('sixteen levels run, and a seventeenth is refused', () => {
    expect(tower(pair, 16, 1)().open.size).toBe(2);
    expect(refusalOf(tower(pair, 17, 1))).toMatchObject({ code: 'invalid_input', depth: 17, max_depth: 16 });
  });

  test('10,000 tasks are planned, and more are refused however many they would be', () => {
    expect(tower(tasks(100), 1, 100)().open.size).toBe(10_000);
    expect(refusalOf(tower(tasks(101), 1, 100)).detail).toContain('10,000 tasks');
    expect(refusalOf(tower(pair, 16, 100)).detail).toContain('10,000 tasks');
  });

  test('an expansion without tasks, or of large ones, is bounded too', () => {
    const heavy = draw('start -> a -> end', { a: task({ description: 'x'.repeat(60_000) }) });

    expect(refusalOf(tower(draw('start -> end'), 16, 10)).detail).toContain('50,000 nodes');
    expect(refusalOf(tower(heavy, 3, 10)).detail).toContain('32 MB');
  });

  test('a task behind more than 500 others is created once no more than 500 are open', () => {
    const definition = draw('start -> s1 -> z -> end; start -> s2 -> z', {
      s1: call('wide'),
      s2: call('wide'),
    });
    const run = new Simulation(definition, { subworkflows: { wide: tasks(251) } });

    expect(run.complete('s1::t1').statusOf('z')).toBe('pending');
    expect(run.complete('s2::t1').dependenciesOf('z')).toHaveLength(500);
  });
});
