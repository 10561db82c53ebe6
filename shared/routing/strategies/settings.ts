import { z } from 'zod';
import { choice } from '../../input/fields.js';
import { lazy } from '../../lazy.js';

export const STRATEGY_NAMES = [
  'manual',
  'role_based',
  'load_balanced',
  'cost_optimized',
  'auction',
  'hierarchical',
] as const;

export type StrategyName = (typeof STRATEGY_NAMES)[number];

export const assignmentSettingsSchema = lazy(() => {
  const share = (fallback: number) => z.number().min(0).max(1).default(fallback);
  return z.strictObject({
    strategy: choice(STRATEGY_NAMES).default('role_based'),
    min_score: share(0.1).describe('An agent who scores less is not chosen'),
    max_concurrent_tasks_per_agent: z
      .int()
      .min(1)
      .max(50)
      .default(5)
      .describe('The capacity on the default channel that a new agent starts with'),
    weights: z
      .strictObject({
        primary_skills: share(0.4),
        secondary_skills: share(0.2),
        tags: share(0.1),
        role: share(0.2),
        seniority: share(0.2),
      })
      .prefault({}),
  });
});

export type AssignmentSettings = z.infer<ReturnType<typeof assignmentSettingsSchema>>;
export type Weights = AssignmentSettings['weights'];

/** Drops binary noise, so that 0.1 + 0.2 ties with 0.3 and meets a threshold of 0.3. */
export function rounded(value: number): number {
  return Math.round(value * 1e12) / 1e12;
}

const USUAL_WEIGHT_SUM = 1.1;

export function settingsWarnings({ weights }: AssignmentSettings): string[] {
  const sum = rounded(Object.values(weights).reduce((total, weight) => total + weight, 0));
  if (sum <= USUAL_WEIGHT_SUM) return [];
  return [
    `The weights add up to ${sum}, over ${USUAL_WEIGHT_SUM}. Scores stop at 1, so good agents may tie.`,
  ];
}
