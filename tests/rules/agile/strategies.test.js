import { nextTimeOf, recurrenceOf } from '../../../shared/agile/ceremonies/calendar.js';
import { NO_COUNTERS } from '../../../shared/agile/ceremonies/facts.js';
import { resolvePolicy } from '../../../shared/agile/ceremonies/policy.js';
import { nextSprintTimer } from '../../../shared/agile/conduct.js';
import { T0 } from '../../support/tasks.js';
import { DAY, running, TestSprint } from './sprinting.js';

const tasks = (count) => ({ points: Array(count).fill(1) });

/** Finishes every task in turn, and returns the numbers of those after which a ceremony was held. */
const heldAfter = (sprint) =>
  sprint.tasks.flatMap((_task, index) => (sprint.finish(index + 1).length > 0 ? index + 1 : []));

describe('task_driven', () => {
  test.each([
    [{}, []],
    [{ trigger: 'sprint_midpoint' }, [5]], // 5 of 10
    [{ trigger: 'sprint_end' }, [10]],
    [{ trigger: 'every_n_completions' }, [5, 10]],
    [{ trigger: 'every_n_completions', every_n_completions: 3 }, [3, 6, 9]],
    [{ trigger: 'sprint_percentage' }, [5]], // and not again at 6
    [{ trigger: 'sprint_percentage', sprint_percentage: 70 }, [7]],
    [{ trigger: 'sprint_percentage', sprint_percentage: 71 }, [8]],
  ])('%j is held after the completions %j of ten', (config, expected) => {
    expect(heldAfter(running({}, config, tasks(10)))).toEqual(expected);
  });

  test('the sprint moves on at its threshold, counted in tasks and not points', () => {
    const sprint = running({ transition_threshold: 0.75 }, {}, { points: [100, 1, 1, 1] });
    // 1/4, 2/4, 3/4
    expect([1, 2, 3].map((task) => sprint.finish(task) && sprint.sprint.status)).toEqual([
      'active',
      'active',
      'in_review',
    ]);
  });

  test('without auto_transition it stays active, and an empty sprint is never done', () => {
    const manual = running({ auto_transition: false }, {});
    heldAfter(manual);
    const empty = running({}, { trigger: 'sprint_end' }, tasks(0));
    expect([manual.sprint.status, empty.sprint.status, empty.atStart]).toEqual(['active', 'active', []]);
  });

  test('the default ceremonies fire though no task ever completes', () => {
    const sprint = new TestSprint();
    sprint.advance();
    expect(sprint.on(1).due('daily_standup', 1)).toEqual(['daily_standup: calendar']);
    for (const name of ['sprint_planning', 'sprint_review', 'retrospective'])
      expect(sprint.on(14).due(name, 14)).toEqual([`${name}: calendar`]);
  });
});

test.each([
  'task_driven',
  'calendar',
  'hybrid',
  'event_driven',
  'budget_driven',
  'throughput_adaptive',
  'external_trigger',
  'milestone_driven',
])('the three once-only triggers work under %s', (strategy) => {
  const start = running({ strategy }, { trigger: 'sprint_start' });
  expect([start.atStart, heldAfter(start)]).toEqual([['c: sprint_start'], []]);
  expect(heldAfter(running({ strategy }, { trigger: 'sprint_midpoint' }))).toEqual([2]);
  expect(heldAfter(running({ strategy }, { trigger: 'sprint_end' }))).toEqual([4]);
});

describe('calendar', () => {
  const calendar = { strategy: 'calendar' };

  test('after three days down one stand-up is held, a repeat is dropped, and the next day has its own', () => {
    const sprint = running(calendar, { frequency: 'daily' }).on(3.5);
    expect([1, 2, 3, 1].map((day) => sprint.due('c', day).length)).toEqual([1, 0, 0, 0]);
    expect(sprint.on(4).due('c', 4)).toEqual(['c: calendar']);
  });

  test("the ceremony's own frequency wins over the config's", () => {
    const { state } = running(calendar, { frequency: 'daily' }, { ceremony: { frequency: 'weekly' } });
    expect(recurrenceOf(state.run.ceremonies[0])).toEqual({ kind: 'interval', every_ms: 7 * DAY });
  });

  test('the sprint moves on when its days are up, not when its tasks are done, and holds what is due then', () => {
    const sprint = running({ ...calendar, strategy_config: { duration_days: 7 } }, { frequency: 'weekly' });
    heldAfter(sprint);
    expect([sprint.on(6.99).tick(), sprint.sprint.status, nextSprintTimer(sprint.state)]).toEqual([
      [],
      'active',
      T0 + 7 * DAY,
    ]);
    expect([sprint.on(7).tick(), sprint.sprint.status, sprint.due('c', 7)]).toEqual([
      ['c: calendar'],
      'in_review',
      [],
    ]);
  });

  test.each([
    ['2030-03-29T12:00Z', '2030-03-30T08:30:00.000Z'], // winter, UTC+1
    ['2030-03-30T12:00Z', '2030-03-31T07:30:00.000Z'], // summer, UTC+2
    ['2030-10-26T12:00Z', '2030-10-27T08:30:00.000Z'], // winter again
  ])('after %s, 09:30 in Berlin is at %s', (now, next) => {
    const standup = { kind: 'cron', cron: '30 9 * * *', time_zone: 'Europe/Berlin' };
    expect(nextTimeOf(standup, T0, NO_COUNTERS, Date.parse(now))).toBe(Date.parse(next));
  });
});

describe('hybrid', () => {
  test('either the interval or the trigger holds it, and either starts the interval again', () => {
    const sprint = running(
      { strategy: 'hybrid' },
      { frequency: 'weekly', trigger: 'every_n_completions', every_n_completions: 2 },
      { duration_days: 60 },
    );
    sprint.finish(1);
    expect(sprint.on(3).finish(2)).toEqual(['c: every_n_completions']);
    expect([nextSprintTimer(sprint.state), sprint.on(7).tick()]).toEqual([T0 + 10 * DAY, []]);
    // Days 10, 17 and 24 were missed, and give one meeting. The next is due on 25 + 7.
    expect([sprint.on(25).tick(), sprint.tick(), nextSprintTimer(sprint.state)]).toEqual([
      ['c: calendar'],
      [],
      T0 + 32 * DAY,
    ]);
  });

  test('the sprint moves on by its tasks or its days, whichever is first', () => {
    const [byTasks, byDays] = [running({ strategy: 'hybrid' }, {}), running({ strategy: 'hybrid' }, {})];
    heldAfter(byTasks);
    byDays.on(14).tick();
    expect([byTasks.sprint.status, byDays.sprint.status]).toEqual(['in_review', 'in_review']);
  });
});

describe('event_driven', () => {
  test.each([
    [{}, {}, [5, 10]],
    [{ debounce_default: 4 }, {}, [4, 8]],
    [{ debounce_default: 4 }, { debounce: 3 }, [3, 6, 9]],
  ])(
    'with %j for the sprint and %j for the ceremony, it is held after the completions %j',
    (strategy_config, own, expected) => {
      const sprint = running(
        { strategy: 'event_driven', strategy_config },
        { on_event: 'task_completed', ...own },
        tasks(10),
      );
      expect([heldAfter(sprint), sprint.sprint.status]).toEqual([expected, 'active']);
    },
  );

  test.each([
    ['task_blocked', (sprint) => sprint.change(1, { status: 'blocked' })],
    ['budget_updated', (sprint) => sprint.change(1, { cost: 2 })],
    ['board_state_changed', (sprint) => sprint.change(1, { status: 'in_progress' })],
    ['sprint_backlog_empty', (sprint) => sprint.finish(1)],
    ['sprint_started', (sprint) => sprint.atStart],
    ['task_added', (sprint) => sprint.atStart],
    ['sprint_ended', (sprint) => sprint.advance()],
    ['__proto__', (sprint) => sprint.event('__proto__')],
  ])('%s counts', (on_event, cause) => {
    expect(cause(running({ strategy: 'event_driven' }, { on_event, debounce: 1 }, tasks(1)))).toEqual([
      `c: event ${on_event}`,
    ]);
  });

  test('the transition event moves the sprint on, after its ceremonies', () => {
    const sprint = running(
      { strategy: 'event_driven', strategy_config: { transition_event: 'ship' } },
      { on_event: 'ship', debounce: 1 },
    );
    expect([sprint.event('other'), sprint.sprint.status]).toEqual([[], 'active']);
    expect([sprint.event('ship'), sprint.sprint.status]).toEqual([['c: event ship'], 'in_review']);
  });
});

describe('budget_driven', () => {
  test('thresholds fire lowest first, one at a time and once, and the sprint moves on at its own', () => {
    const sprint = running(
      { strategy: 'budget_driven', strategy_config: { transition_threshold: 90 } },
      { budget_thresholds: [50, 25, 75] },
      { budget: 200 },
    );
    expect(sprint.change(1, { cost: 49 })).toEqual([]); // 24.5%
    expect(sprint.change(2, { cost: 61 })).toEqual(['c: budget 25%']); // 55%
    expect([sprint.tick(), sprint.tick()]).toEqual([['c: budget 50%'], []]);
    expect([sprint.change(1, { cost: 119 }), sprint.sprint.status]).toEqual([['c: budget 75%'], 'in_review']); // 90%
  });

  test("the budget defaults to the tasks' limits, and what they cost before the sprint is left out", () => {
    const ceremonies = [
      {
        name: 'c',
        protocol: 'round_robin',
        policy_override: { strategy: 'budget_driven', strategy_config: { budget_thresholds: [29] } },
      },
    ];
    const sprint = new TestSprint({ ceremonies }, tasks(0));
    sprint.add({}, { budget_limit: 100, cost: 40 });
    // 69 - 40 = 29 of 100
    expect([sprint.advance(), sprint.change(1, { cost: 69 })]).toEqual([[], ['c: budget 29%']]);
  });
});

describe('throughput_adaptive', () => {
  // With a window of two, the rate is 2 / gap. The first gap, 70 s, is the baseline.
  test.each([
    [{}, [70, 99, 100, 200, 70, 100], [4, 7]], // 70/99 is a drop of 29.3%, and 70/100 of 30%. A lasting drop fires once.
    [{}, [70, 10], []],
    [{ on_drop: false, on_spike: true }, [70, 47, 46, 200], [4]], // 70/47 is 48.9% more, and 70/46 is 52.2%
    [{}, [0, 70, 0, 100], [5]], // a gap of nothing has no rate, so the baseline waits
  ])('%j with gaps of %j seconds is held after the completions %j', (config, gaps, expected) => {
    const sprint = running(
      { strategy: 'throughput_adaptive', strategy_config: { measurement_window_tasks: 2 } },
      config,
      tasks(10),
    );
    const held = [0, ...gaps].flatMap((gap, index) => {
      sprint.now += gap * 1000;
      return sprint.finish(index + 1).length > 0 ? index + 1 : [];
    });
    expect(held).toEqual(expected);
  });
});

test('external_trigger is held for each arrival of its event, and moves on at the transition event', () => {
  const sprint = running(
    {
      strategy: 'external_trigger',
      strategy_config: { transition_event: 'released', sources: [{ type: 'webhook' }] },
    },
    { on_external: 'merged' },
  );
  expect(['merged', 'other', 'merged', 'released'].map((name) => sprint.event(name).length)).toEqual([
    1, 0, 1, 0,
  ]);
  expect(sprint.sprint.status).toBe('in_review');
});

test('milestone_driven is held once for each milestone whose tasks are all done', () => {
  const milestones = [
    { name: 'alpha', ceremony: 'c' },
    { name: 'beta', ceremony: 'c' },
  ];
  const sprint = running(
    { strategy: 'milestone_driven', strategy_config: { milestones, transition_milestone: 'beta' } },
    {},
  );
  const pairs = [
    ['t1', 'alpha'],
    ['t2', 'alpha'],
    ['t3', 'beta'],
    ['t4', 'beta'],
    ['outside', 'alpha'],
    ['t1', 'unknown'],
  ];
  for (const [task_id, milestone] of pairs)
    expect(sprint.event('milestone_assign', { task_id, milestone })).toEqual([]);
  expect([1, 2, 3].map(sprint.finish)).toEqual([[], ['c: milestone alpha'], []]);
  expect(sprint.event('milestone_unassign', { task_id: 't4', milestone: 'beta' })).toEqual([
    'c: milestone beta',
  ]);
  expect(sprint.sprint.status).toBe('in_review');
});

describe('policy', () => {
  test('each field is resolved alone, and strategy_config is never merged', () => {
    const project = {
      strategy: 'hybrid',
      strategy_config: { frequency: 'daily' },
      transition_threshold: 0.8,
    };
    const department = { strategy: 'calendar', auto_transition: false };
    expect(
      resolvePolicy(project, department, { strategy: null, strategy_config: { trigger: 'sprint_end' } }),
    ).toEqual({
      strategy: 'calendar',
      strategy_config: { trigger: 'sprint_end' },
      velocity_calculator: 'calendar',
      auto_transition: false,
      transition_threshold: 0.8,
    });
  });

  test("a ceremony goes by its own strategy, and the sprint by its department's", () => {
    const settings = {
      departments: [{ name: 'ops', ceremony_policy: { strategy: 'calendar' } }],
      ceremonies: [
        {
          name: 'c',
          protocol: 'round_robin',
          policy_override: {
            strategy: 'task_driven',
            strategy_config: { trigger: 'every_n_completions', every_n_completions: 2 },
          },
        },
      ],
    };
    const sprint = new TestSprint(settings, { department: 'ops' });
    sprint.advance();
    expect([heldAfter(sprint), sprint.sprint]).toMatchObject([
      [2, 4],
      { status: 'active', strategy: 'calendar' },
    ]);
  });
});
