import {
  CALCULATOR_NAMES,
  metricsOf,
  rollingAverage,
  rollingMetrics,
} from '../../../shared/agile/velocity.js';

const record = (
  story_points_completed,
  task_completion_count,
  duration_days,
  budget_consumed,
  completion_ratio,
) => ({
  story_points_completed,
  task_completion_count,
  duration_days,
  budget_consumed,
  completion_ratio,
});

// The first lies outside a window of three, and the third knows neither its tasks nor its spend.
const RECORDS = [
  record(99, 9, 9, 9, 1),
  record(20, 5, 10, 40, 1),
  record(10, null, 5, null, 0.5),
  record(30, 15, 15, 160, 0.75),
];

test.each([
  ['task_driven', 4, 'pts/task', { pts_per_sprint: 20, task_count: 5 }], // 20 / 5
  ['calendar', 2, 'pts/day', { pts_per_sprint: 20, duration_days: 10 }], // 20 / 10
  ['budget', 0.5, 'pts/EUR', { pts_per_sprint: 20, budget_consumed: 40, completion_ratio: 1 }], // 20 / 40
  ['points_per_sprint', 20, 'pts/sprint', { completion_ratio: 1 }],
  ['multi_dimensional', 20, 'pts/sprint', { pts_per_task: 4, pts_per_day: 2, completion_ratio: 1 }],
])('%s gives one record %d %s', (name, primary_value, primary_unit, secondary) => {
  expect(metricsOf(name, RECORDS[1], 'EUR')).toEqual({ primary_value, primary_unit, secondary });
});

test.each([
  ['task_driven', 2.5, { total_tasks: 20, sprints_averaged: 3 }], // (20 + 30) / (5 + 15)
  ['calendar', 2, { total_days: 30, sprints_averaged: 3 }], // (20 + 10 + 30) / (10 + 5 + 15)
  ['budget', 0.25, { total_budget_consumed: 200, sprints_averaged: 2 }], // (20 + 30) / (40 + 160)
  ['points_per_sprint', 20, { completion_ratio: 0.75, sprints_averaged: 3 }], // 60 / 3, and (1 + 0.5 + 0.75) / 3
  [
    'multi_dimensional',
    20,
    { pts_per_task: 2.5, pts_per_day: 2, completion_ratio: 0.75, sprints_averaged: 3 },
  ],
])('%s gives the last three records %d', (name, value, secondary) => {
  const rolling = rollingMetrics(name, RECORDS, 3, 'EUR');
  expect([rolling.primary_value, rolling.secondary]).toEqual([value, secondary]);
});

test.each(CALCULATOR_NAMES)('%s gives 0 without records or a window', (name) => {
  expect([
    rollingMetrics(name, [], 3, 'EUR').primary_value,
    rollingMetrics(name, RECORDS, 0, 'EUR').primary_value,
  ]).toEqual([0, 0]);
});

test.each(['task_driven', 'budget'])('%s gives 0 without its divisor', (name) => {
  expect(metricsOf(name, RECORDS[2], 'EUR').primary_value).toBe(0);
});

test('the rolling average takes as many records as there are', () => {
  // (10 + 30) / 2, and 159 / 4
  expect([rollingAverage(RECORDS, 2), rollingAverage(RECORDS, 20), rollingAverage([], 3)]).toEqual([
    20, 39.75, 0,
  ]);
  expect(() => rollingAverage(RECORDS, 0)).toThrow(RangeError);
});
