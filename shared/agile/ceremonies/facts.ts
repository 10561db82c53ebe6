import type { Ceremony, ResolvedPolicy, StrategyConfig } from './policy.js';

/** How a sprint stands, as far as strategies care. Times are in milliseconds. */
export interface Facts {
  now: number;
  activated_at: number;
  duration_days: number;
  total_tasks: number;
  completed_tasks: number;
  /** When each completion happened, in order. A task that is removed later keeps its place. */
  completions: number[];
  /** Null where there is no budget. */
  spent_percent: number | null;
  /** How often an event has been seen. */
  seen(event: string): number;
  /** Whether a milestone has tasks, all of them done. */
  reached(milestone: string): boolean;
}

/** What is remembered of one ceremony, for one sprint. */
export interface Counters {
  held: number;
  held_at: number | null;
  /** The number of completions, and of its own event, that it has answered. */
  completions: number;
  events: number;
  /** The reasons that hold only once a sprint, and have been used. */
  used: string[];
  pace: Pace;
}

export type Pace = 'steady' | 'drop' | 'spike';

export const NO_COUNTERS: Counters = {
  held: 0,
  held_at: null,
  completions: 0,
  events: 0,
  used: [],
  pace: 'steady',
};

/** A ceremony as it was fixed when the sprint was activated. */
export interface PlannedCeremony extends Omit<Ceremony, 'policy_override'> {
  policy: ResolvedPolicy;
}

export interface Question {
  name: string;
  /** The ceremony's keys, over the sprint's where both have the same strategy. */
  config: StrategyConfig;
  counters: Counters;
  facts: Facts;
}

/** `reason` is set where the ceremony is to be held. `counters` are kept either way. */
export interface Verdict {
  reason?: string;
  counters?: Partial<Counters>;
}
