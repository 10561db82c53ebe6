import type { Route } from './routes.js';
import type { StrategyName } from './strategies/settings.js';

export interface Step {
  /** Null only where a task goes straight to one agent. */
  queue: string | null;
  priority?: number;
  timeout?: number;
  expression?: string;
  order_by?: string;
  skip_if?: string;
  /** The task's attribute that names the only candidate. */
  known_agent?: string;
  strategy?: StrategyName;
  require_all?: boolean;
}

export interface Filter {
  name: string | null;
  expression: string;
  steps: Step[];
}

export interface Filters {
  filters: Filter[];
  default_step: Step | null;
}

/** One version of a route, checked and with its queues resolved. A task keeps the plan that it entered. */
export type Plan = Filters &
  Pick<Route, 'offer_timeout_seconds' | 'wrap_up_timeout_seconds' | 'step_clock' | 'time_zone'>;

export function queuesOf({ filters, default_step }: Filters): string[] {
  const steps = [...filters.flatMap((filter) => filter.steps), default_step];
  return [...new Set(steps.flatMap((step) => step?.queue ?? []))];
}

export function describeFilter(index: number | null, name: string | null): string {
  return index === null ? 'the default filter' : `filter ${index + 1}${name ? ` (${name})` : ''}`;
}
