import { z } from 'zod';
import { choice, optional, shortText } from '../../input/fields.js';
import { quote } from '../../input/wording.js';
import { withoutNulls } from '../../json.js';
import { isTimeZone } from '../../routing/expressions/clock.js';
import { type CalculatorName, CALCULATOR_NAMES } from '../velocity.js';
import { cronFault } from './cron.js';

export const FREQUENCY_DAYS = { daily: 1, per_sprint_day: 1, weekly: 7, bi_weekly: 14, monthly: 30 } as const;
const FREQUENCIES = ['daily', 'per_sprint_day', 'weekly', 'bi_weekly', 'monthly'] as const;
export const PROTOCOLS = ['round_robin', 'position_papers', 'structured_phases'] as const;
const TRIGGERS = [
  'sprint_start',
  'sprint_midpoint',
  'sprint_end',
  'every_n_completions',
  'sprint_percentage',
] as const;

export const STRATEGY_NAMES = [
  'task_driven',
  'calendar',
  'hybrid',
  'event_driven',
  'budget_driven',
  'throughput_adaptive',
  'external_trigger',
  'milestone_driven',
] as const;
export type StrategyName = (typeof STRATEGY_NAMES)[number];

/** A list in which no two items have the same key. */
export function listBy<Item extends z.ZodType>(
  item: Item,
  maxLength: number,
  keyOf: (item: z.output<Item>) => unknown,
) {
  return z
    .array(item)
    .max(maxLength, { abort: true })
    .superRefine((items, context) => {
      const keys = items.map(keyOf);
      const index = keys.findIndex((key, place) => keys.indexOf(key) !== place);
      if (index >= 0)
        context.addIssue({
          code: 'custom',
          path: [index],
          message: `${quote(keys[index])} is listed twice. List it once.`,
        });
    });
}

const eventName = shortText(128);
const percentage = z.number().positive().max(100);
const debounce = z.int().min(1).max(10_000);
export const durationDays = z.int().min(1).max(90);

const ceremonyName = z.string().regex(/^[a-z0-9_-]{1,64}$/, {
  error: ({ input }) =>
    `${quote(input)} is not a ceremony's name. Use up to 64 lower-case letters, digits, "_" and "-".`,
});

/** The keys of all strategies. Which of them a strategy takes is in `STRATEGIES`. */
const strategyConfigSchema = z.strictObject(
  optional({
    trigger: choice(TRIGGERS),
    every_n_completions: z.int().min(1),
    sprint_percentage: percentage,
    frequency: choice(FREQUENCIES),
    duration_days: durationDays,
    on_event: eventName,
    debounce,
    debounce_default: debounce,
    transition_event: eventName,
    budget_thresholds: listBy(percentage, 20, (threshold) => threshold),
    transition_threshold: percentage,
    on_drop: z.boolean(),
    on_spike: z.boolean(),
    velocity_drop_threshold_pct: z.number().min(1).max(100),
    velocity_spike_threshold_pct: z.number().min(1).max(100),
    measurement_window_tasks: z.int().min(2).max(100),
    on_external: eventName,
    sources: z.array(z.looseObject({ type: choice(['webhook', 'git_event']) })).max(20),
    milestones: listBy(z.strictObject({ name: eventName, ceremony: ceremonyName }), 32, ({ name }) => name),
    transition_milestone: eventName,
  }),
);

export const policySchema = z.strictObject(
  optional({
    strategy: choice(STRATEGY_NAMES),
    strategy_config: strategyConfigSchema,
    velocity_calculator: choice(CALCULATOR_NAMES),
    auto_transition: z.boolean(),
    transition_threshold: z.number().positive().max(1),
  }),
);

export const ceremonySchema = z.strictObject({
  name: ceremonyName,
  protocol: choice(PROTOCOLS),
  duration_tokens: z.int().min(100).max(50_000).default(5000),
  participants: listBy(shortText(128), 50, (name) => name)
    .default([])
    .describe('Departments, or "all"'),
  ...optional({
    frequency: choice(FREQUENCIES),
    cron: shortText(256).superRefine((cron, context) => {
      const fault = cronFault(cron);
      if (fault) context.addIssue(fault);
    }),
    time_zone: shortText(64)
      .refine(isTimeZone, {
        error: ({ input }) => `${quote(input)} is not a time zone. Use one like "Europe/Berlin".`,
      })
      .describe('Of the cron expression. Default: UTC'),
    policy_override: policySchema,
  }),
});

export type StrategyConfig = z.infer<typeof strategyConfigSchema>;
export type Policy = z.infer<typeof policySchema>;
export type Ceremony = z.infer<typeof ceremonySchema>;

export interface ResolvedPolicy {
  strategy: StrategyName;
  strategy_config: StrategyConfig;
  velocity_calculator: CalculatorName;
  auto_transition: boolean;
  transition_threshold: number;
}

const CALCULATOR_OF: Record<StrategyName, CalculatorName> = {
  task_driven: 'task_driven',
  calendar: 'calendar',
  hybrid: 'multi_dimensional',
  event_driven: 'points_per_sprint',
  budget_driven: 'budget',
  throughput_adaptive: 'task_driven',
  external_trigger: 'points_per_sprint',
  milestone_driven: 'points_per_sprint',
};

/** Each field comes, whole, from the last level that sets it: the project, then the department, then the ceremony. */
export function resolvePolicy(...levels: (Policy | null | undefined)[]): ResolvedPolicy {
  const given = levels.reduce<Policy>((merged, level) => ({ ...merged, ...withoutNulls(level ?? {}) }), {});
  const strategy = given.strategy ?? 'task_driven';
  return {
    strategy,
    strategy_config: given.strategy_config ?? {},
    velocity_calculator: given.velocity_calculator ?? CALCULATOR_OF[strategy],
    auto_transition: given.auto_transition ?? true,
    transition_threshold: given.transition_threshold ?? 1,
  };
}
