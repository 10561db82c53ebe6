import { z } from 'zod';

export const CALCULATOR_NAMES = [
  'task_driven',
  'calendar',
  'budget',
  'points_per_sprint',
  'multi_dimensional',
] as const;
export type CalculatorName = (typeof CALCULATOR_NAMES)[number];

export const velocityRecordSchema = z.object({
  sprint_id: z.string(),
  sprint_number: z.int(),
  story_points_committed: z.number(),
  story_points_completed: z.number(),
  duration_days: z.int(),
  task_completion_count: z.int().nullable(),
  wall_clock_seconds: z.number().nullable(),
  budget_consumed: z.number().nullable(),
  completion_ratio: z.number(),
  strategy: z.string(),
});

export const metricsSchema = z.object({
  primary_value: z.number(),
  primary_unit: z.string(),
  secondary: z.record(z.string(), z.number()),
});

export const velocitySchema = z.object({
  window: z.int(),
  calculator: z.enum(CALCULATOR_NAMES),
  rolling_average: z.number().describe('Mean points completed, over the window'),
  rolling: metricsSchema,
  records: z
    .array(velocityRecordSchema.extend({ metrics: metricsSchema }))
    .describe('The last 100, oldest first'),
});

export type VelocityRecord = z.infer<typeof velocityRecordSchema>;
export type Metrics = z.infer<typeof metricsSchema>;
export type Velocity = z.infer<typeof velocitySchema>;

type Measure = (record: VelocityRecord) => number;
type Figures = [primary: number, secondary: Record<string, number>];

export const quotient = (dividend: number, divisor: number) => (divisor > 0 ? dividend / divisor : 0);

const points: Measure = (record) => record.story_points_completed;
const tasks: Measure = (record) => record.task_completion_count ?? 0;
const days: Measure = (record) => record.duration_days;
const spend: Measure = (record) => record.budget_consumed ?? 0;
const ratio: Measure = (record) => record.completion_ratio;

const sum = (records: VelocityRecord[], of: Measure) =>
  records.reduce((total, record) => total + of(record), 0);
const mean = (records: VelocityRecord[], of: Measure) => quotient(sum(records, of), records.length);
const having = (records: VelocityRecord[], of: Measure) => records.filter((record) => of(record) > 0);

/** Points for each unit, over the records that have any of that unit. */
const pointsPer = (records: VelocityRecord[], unit: Measure) =>
  quotient(sum(having(records, unit), points), sum(records, unit));

const dimensions = (records: VelocityRecord[]): Figures => [
  mean(records, points),
  {
    pts_per_task: pointsPer(records, tasks),
    pts_per_day: pointsPer(records, days),
    completion_ratio: mean(records, ratio),
  },
];

interface Calculator {
  per: string | null;
  one(record: VelocityRecord): Figures;
  rolling(records: VelocityRecord[]): Figures;
}

const CALCULATORS: Record<CalculatorName, Calculator> = {
  task_driven: {
    per: 'task',
    one: (record) => [
      pointsPer([record], tasks),
      { pts_per_sprint: points(record), task_count: tasks(record) },
    ],
    rolling: (records) => [pointsPer(records, tasks), { total_tasks: sum(records, tasks) }],
  },
  calendar: {
    per: 'day',
    one: (record) => [
      pointsPer([record], days),
      { pts_per_sprint: points(record), duration_days: days(record) },
    ],
    rolling: (records) => [pointsPer(records, days), { total_days: sum(records, days) }],
  },
  budget: {
    per: null,
    one: (record) => [
      pointsPer([record], spend),
      { pts_per_sprint: points(record), budget_consumed: spend(record), completion_ratio: ratio(record) },
    ],
    rolling: (records) => [
      pointsPer(records, spend),
      { total_budget_consumed: sum(records, spend), sprints_averaged: having(records, spend).length },
    ],
  },
  points_per_sprint: {
    per: 'sprint',
    one: (record) => [points(record), { completion_ratio: ratio(record) }],
    rolling: (records) => [mean(records, points), { completion_ratio: mean(records, ratio) }],
  },
  multi_dimensional: { per: 'sprint', one: (record) => dimensions([record]), rolling: dimensions },
};

function metrics(name: CalculatorName, currency: string, [primary_value, secondary]: Figures): Metrics {
  return { primary_value, primary_unit: `pts/${CALCULATORS[name].per ?? currency}`, secondary };
}

export function metricsOf(name: CalculatorName, record: VelocityRecord, currency: string): Metrics {
  return metrics(name, currency, CALCULATORS[name].one(record));
}

/** @param records Oldest first. */
export function rollingMetrics(
  name: CalculatorName,
  records: VelocityRecord[],
  window: number,
  currency: string,
): Metrics {
  if (window < 1 || records.length === 0) return metrics(name, currency, [0, {}]);
  const recent = records.slice(-window);
  const [primary, secondary] = CALCULATORS[name].rolling(recent);
  return metrics(name, currency, [primary, { sprints_averaged: recent.length, ...secondary }]);
}

export function rollingAverage(records: VelocityRecord[], window: number): number {
  if (window < 1) throw new RangeError(`A velocity window must be at least 1, not ${window}.`);
  return mean(records.slice(-window), points);
}

/** Sprints run under another strategy are not comparable, so the window starts again after the last of them. */
export function sinceStrategyChange(records: VelocityRecord[], strategy: string): VelocityRecord[] {
  return records.slice(records.findLastIndex((record) => record.strategy !== strategy) + 1);
}
