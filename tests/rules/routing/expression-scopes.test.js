import { clockAt, isTimeZone } from '../../../shared/routing/expressions/clock.js';
import { matches } from '../../../shared/routing/expressions/evaluate.js';
import { nameWarnings } from '../../../shared/routing/expressions/name-warnings.js';
import { comparatorOf, parseOrderBy } from '../../../shared/routing/expressions/order-by.js';
import { parseExpression } from '../../../shared/routing/expressions/parse.js';
import { agentScope, skipScope, targetScope, taskScope } from '../../../shared/routing/expressions/scopes.js';
import { pathsOf } from '../../../shared/routing/expressions/syntax.js';

const tree = (text) => parseExpression(text).expression;

const agent = {
  sid: 'WK1',
  name: 'Ana',
  presence_sid: 'WA1',
  presence: 'Available',
  attributes: { id: 'ana', level: 3, sid: 'shadowed', channel: { voice: { note: 'headset' } } },
  channels: {
    voice: { capacity: 3, accepted: 1, used: 2 },
    chat: { capacity: 10, accepted: 7, used: 9 },
    over: { capacity: 1, accepted: 2, used: 2 },
    shut: { capacity: 0, accepted: 0, used: 0 },
  },
};
const task = {
  type: 'refund',
  priority: 'high',
  project: null,
  attributes: {
    type: 'Support',
    level: 2,
    preferred_agents: ['ana'],
    baton: { project: 'shadowed', own: 1 },
  },
};
const sundayNight = Date.parse('2030-01-06T23:05:00Z');
const clock = clockAt(sundayNight);
const presences = [
  { sid: 'WA1', name: 'Available', available: true, agents: 2 },
  { sid: 'WA2', name: 'Busy', available: true, agents: 1 },
  { sid: 'WA3', name: 'Offline', available: false, agents: 4 },
];

describe.each([
  [
    'a queue or a list of agents',
    agentScope(agent),
    [
      'level == 3 AND worker.level == 3 AND task.level == 3',
      'sid == "WK1" AND worker.sid == "WK1" AND friendly_name == "Ana"',
      'activity_sid == "WA1" AND worker.activity_name == "Available"',
      'worker.channel.voice.configured_capacity == 3 AND worker.channel.voice.assigned_tasks == 1',
      'worker.channel.voice.available_capacity_percentage == 33',
      'worker.channel.chat.available_capacity_percentage == 10',
      'worker.channel.over.available_capacity_percentage == 0 AND worker.channel.shut.available_capacity_percentage == 0',
      'worker.channel.constructor.available_capacity_percentage == null',
      'worker.channel.voice.note == "headset"',
      'worker.assigned_tasks == 10',
      'worker == null',
    ],
  ],
  [
    'an agent with an attribute called worker',
    agentScope({ ...agent, attributes: { level: 3, worker: { level: 9 } } }),
    ['worker.level == 9 AND worker.sid == "WK1"'],
  ],
  [
    'a filter',
    taskScope(task, clock),
    [
      'type == "Support" AND task.type == "Support"',
      'baton.type == "refund" AND baton.priority == "high" AND baton.project == null',
      'baton.own == 1 AND baton.attributes == null',
      'taskrouter.currentTime == 2305 AND taskrouter.currentHour > 22 AND taskrouter.currentMin == 05',
      'taskrouter.dayOfWeek IN ["Sat", "Sun"]',
    ],
  ],
  [
    'a list of tasks',
    taskScope({ ...task, attributes: { a: 1, task: { a: 2 } } }),
    ['task.a == 2', 'taskrouter.currentTime == null'],
  ],
  [
    "a step's expression",
    targetScope(task, agent, clock),
    [
      'worker.id IN task.preferred_agents',
      'worker.level > task.level AND level == 3 AND type == null',
      'worker.sid == "WK1" AND worker.channel.chat.assigned_tasks == 7',
      'baton.priority == "high" AND taskrouter.dayOfWeek == "Sun"',
    ],
  ],
  [
    'skip_if',
    skipScope(task, presences, clock),
    [
      'workers.available == 3 AND workers.unavailable == 4',
      'workers.WA2 == 1 AND workers.Offline == 4 AND workers.WA9 == 0',
      'task.level == 2 AND level == null AND baton.type == "refund" AND taskrouter.currentHour == 23',
    ],
  ],
])('in %s', (_place, lookup, truths) => {
  test.each(truths)('%s', (text) => {
    expect(matches(tree(text), lookup)).toBe(true);
  });
});

test("the clock follows a route's time zone, over midnight and into summer time", () => {
  expect(clockAt(sundayNight, 'Europe/Berlin')).toEqual({
    currentTime: 5,
    currentHour: '00',
    currentMin: 5,
    dayOfWeek: 'Mon',
  });
  expect(clockAt(Date.parse('2030-07-07T23:05:00Z'), 'Europe/Berlin').currentTime).toBe(105);
  expect(clockAt(sundayNight, 'Asia/Kolkata').currentTime).toBe(435);
  expect(clockAt(sundayNight, 'UTC')).toEqual(clock);
  expect(['Europe/Berlin', 'Europe/Atlantis', ''].map(isTimeZone)).toEqual([true, false, false]);
});

test.each([
  ['target', 'level > task.level AND worker.a == baton.type', /^level has no prefix/],
  ['filter', 'worker.a == task.a AND b == 1', /^worker.a is looked up on the task/],
  ['filter', 'taskrouter.currenthour > 8', /Did you mean "currentHour"/],
  ['queue', 'task.a == worker.a AND b == 1', /^task.a is looked up on the agent/],
  ['queue', 'taskrouter.currentHour > 8', /not known here/],
  ['skip_if', 'worker.available == workers.available', /^worker.available is always null/],
])('in a %s, %s draws one warning', (place, text, warning) => {
  expect(nameWarnings(pathsOf(tree(text)), place)).toEqual([expect.stringMatching(warning)]);
});

describe('order_by', () => {
  const agents = Object.entries({
    none: {},
    text: { level: '9' },
    fraction: { level: 2.5 },
    low: { level: -1 },
    dear: { level: 5, cost: 9 },
    cheap: { level: 5, cost: 1 },
  }).map(([name, attributes]) => agentScope({ name, attributes }));
  const sorted = (text) =>
    agents
      .toSorted(comparatorOf(parseOrderBy(text)))
      .map((lookup) => lookup(['friendly_name']))
      .join(' ');

  test('agents without a whole number come last in both directions, and ties keep their order', () => {
    expect(sorted('worker.level')).toBe('low dear cheap none text fraction');
    expect(sorted('worker.level DESC')).toBe('dear cheap low none text fraction');
  });

  test('later clauses break ties', () => {
    expect(sorted('worker.level DESC, worker.cost ASC')).toBe('cheap dear low none text fraction');
  });
});
