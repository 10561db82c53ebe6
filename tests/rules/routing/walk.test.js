import { planRoute } from '../../../shared/routing/route-plan.js';
import { leaveStep, startWalk } from '../../../shared/routing/walk.js';

const filter = (expression, ...targets) => ({ expression, targets });

/** Walks a route, leaving each step as `ways` says. Gives each step's queue, and then how the walk ended. */
function walk(configuration, ways, { step_clock, lateBy = 0, attributes = {} } = {}) {
  const { plan } = planRoute({ configuration, step_clock });
  const state = {
    plan,
    route_version: 1,
    facts: { type: 'general', priority: 'medium', project: null, attributes },
    priority: 10,
    now: 0,
  };
  const visited = [startWalk(state)];
  for (const way of ways) {
    if (way === 'timeout')
      state.now = Math.max(state.now, Date.parse(visited.at(-1).step_deadline) + lateBy * 1000);
    visited.push(leaveStep(state, visited.at(-1), way));
  }
  return visited;
}

const queuesOf = (visited) => visited.map((each) => each.queue ?? each);
const deadlinesOf = (visited) => visited.map(({ step_deadline }) => Date.parse(step_deadline) / 1000);

const FALLING = {
  filters: [
    filter('1==1', { queue: 'a', timeout: 10 }),
    filter('vip == true', { queue: 'vip' }),
    filter('1==1', { queue: 'b', timeout: 10 }),
  ],
  default_filter: { queue: 'rest' },
};

test.each([
  [
    'a timeout leads on to the next matching filter, and then ends the task',
    ['timeout', 'timeout'],
    ['a', 'b', 'timeout'],
  ],
  ['a task that skips every filter gets the default', ['skipped', 'skipped'], ['a', 'b', 'rest']],
  ['the default does not serve a task that timed out earlier', ['timeout', 'skipped'], ['a', 'b', 'timeout']],
])('%s', (_name, ways, queues) => {
  expect(queuesOf(walk(FALLING, ways))).toEqual(queues);
});

test('a filter whose last step is skipped counts as not having matched, even if an earlier step timed out', () => {
  const configuration = {
    filters: [filter('1==1', { queue: 'a', timeout: 10 }, { queue: 'b' })],
    default_filter: { queue: 'rest' },
  };
  expect(queuesOf(walk(configuration, ['timeout', 'skipped']))).toEqual(['a', 'b', 'rest']);
  expect(queuesOf(walk({ filters: configuration.filters }, ['timeout', 'skipped']))).toEqual([
    'a',
    'b',
    'skipped',
  ]);
});

test('a task that matches nothing goes to the default, if there is one', () => {
  expect(queuesOf(walk({ filters: [], default_filter: { queue: 'rest' } }, []))).toEqual(['rest']);
  expect(walk({ filters: [filter('baton.type == "design"', { queue: 'a' })] }, [])).toEqual(['no_match']);
});

test('a step inherits the queue and keeps the priority, but has its own timeout', () => {
  const visited = walk(
    { filters: [filter('1==1', { queue: 'a', timeout: 5 }, { priority: 7, timeout: 5 }, {})] },
    ['timeout', 'timeout'],
  );
  expect(
    visited.map(({ queue, priority, step_deadline }) => [queue, priority, step_deadline !== null]),
  ).toEqual([
    ['a', 10, true],
    ['a', 7, true],
    ['a', 7, false],
  ]);
  expect(visited[2].queue_entered_at).toBe(visited[0].queue_entered_at);
});

describe('with steps of 10 seconds, each left 100 seconds late', () => {
  const step = { queue: 'a', timeout: 10 };
  const configuration = { filters: [filter('1==1', step, step, step), filter('1==1', step)] };
  const ways = ['timeout', 'skipped', 'timeout'];

  test('the step clock starts afresh each time', () => {
    expect(deadlinesOf(walk(configuration, ways, { lateBy: 100 }))).toEqual([10, 120, 120, 230]);
  });

  test("the task's age adds the timeouts up across filters, and a skipped step adds nothing", () => {
    expect(deadlinesOf(walk(configuration, ways, { lateBy: 100, step_clock: 'task_age' }))).toEqual([
      10, 20, 20, 30,
    ]);
  });
});
