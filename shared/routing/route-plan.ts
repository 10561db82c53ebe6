import { withoutNulls } from '../json.js';
import { compileConfiguration, type KnownQueue } from './compile.js';
import { capWarnings, lintPlan } from './lint.js';
import type { Plan } from './plan.js';
import { DEFAULT_OFFER_TIMEOUT_SECONDS, type NewRoute } from './routes.js';

export const DEFAULT_OPTIONS = {
  offer_timeout_seconds: DEFAULT_OFFER_TIMEOUT_SECONDS,
  wrap_up_timeout_seconds: null,
  step_clock: 'step',
  time_zone: null,
} as const;

/** @param queues The workspace's queues. Without them, as for a file that is checked offline, queues go unchecked. */
export function planRoute(
  route: NewRoute,
  queues?: (KnownQueue & { is_empty: boolean })[],
): { plan: Plan; warnings: string[] } {
  const { offer_timeout_seconds, wrap_up_timeout_seconds, step_clock, time_zone } = route;
  const { warnings, ...filters } = compileConfiguration(route.configuration, queues);
  const plan = {
    ...filters,
    ...DEFAULT_OPTIONS,
    ...withoutNulls({ offer_timeout_seconds, wrap_up_timeout_seconds, step_clock, time_zone }),
  };
  const emptyQueues = queues?.filter(({ is_empty }) => is_empty).map(({ id }) => id);
  return { plan, warnings: capWarnings([...warnings, ...lintPlan(plan, emptyQueues)]) };
}
