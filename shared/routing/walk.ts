import { clockAt } from './expressions/clock.js';
import { matches } from './expressions/evaluate.js';
import { parseExpression } from './expressions/parse.js';
import { type TaskFacts, taskScope } from './expressions/scopes.js';
import type { Plan, Step } from './plan.js';
import type { Routing } from './state.js';

/** How a walk ends when nobody takes the task. */
export type DeadEnd = 'no_match' | 'timeout' | 'skipped';

export const DEAD_END_REASONS: Record<DeadEnd, string> = {
  no_match: 'No filter of its route matches the task',
  timeout: 'Its route timed out',
  skipped: 'Every step of its route was skipped',
};

/** All that a walk depends on. */
export interface Walk {
  plan: Plan;
  route_version: number | null;
  facts: TaskFacts;
  /** The task's priority where no step sets one. */
  priority: number;
  now: number;
}

const iso = (time: number) => new Date(time).toISOString();

export function matchingFilters({ plan, facts, now }: Walk): number[] {
  const scope = taskScope(facts, clockAt(now, plan.time_zone));
  return plan.filters.flatMap(({ expression }, index) =>
    matches(parseExpression(expression).expression, scope) ? index : [],
  );
}

export function stepOf(plan: Plan, { filter, step }: Pick<Routing, 'filter' | 'step'>): Step {
  const found = filter === null ? plan.default_step : plan.filters[filter]?.steps[step];
  if (!found) throw new RangeError(`The plan has no step ${step} in filter ${String(filter)}.`);
  return found;
}

/** The routing of a task that has not entered a step. */
export function heldRouting(priority: number, now: number): Routing {
  return {
    state: 'held',
    route_version: null,
    filter: null,
    filter_name: null,
    step: 0,
    queue: null,
    queue_entered_at: iso(now),
    priority,
    step_started_at: iso(now),
    step_deadline: null,
    offers: [],
    retry_at: null,
    route_priority: null,
    matched_filters: [],
    a_filter_timed_out: false,
    outdated: false,
  };
}

function enter(walk: Walk, from: Routing, filter: number | null, index: number, clock: number): Routing {
  const step = stepOf(walk.plan, { filter, step: index });
  const route_priority = step.priority ?? from.route_priority;
  return {
    ...from,
    state: 'waiting',
    filter,
    filter_name: (filter === null ? null : walk.plan.filters[filter]?.name) ?? null,
    step: index,
    queue: step.queue,
    queue_entered_at: step.queue === from.queue ? from.queue_entered_at : iso(walk.now),
    route_priority,
    priority: route_priority ?? walk.priority,
    step_started_at: iso(clock),
    step_deadline: step.timeout ? iso(clock + step.timeout * 1000) : null,
  };
}

export function startWalk(walk: Walk): Routing | DeadEnd {
  const matched_filters = matchingFilters(walk);
  const [first = null] = matched_filters;
  if (first === null && !walk.plan.default_step) return 'no_match';
  const start = {
    ...heldRouting(walk.priority, walk.now),
    route_version: walk.route_version,
    matched_filters,
  };
  return enter(walk, start, first, 0, walk.now);
}

export function isPastDeadline({ step_deadline }: Routing, now: number): boolean {
  return step_deadline !== null && Date.parse(step_deadline) <= now;
}

/** The step after this one: the filter's next, a later matching filter's first, or the default. */
export function leaveStep(walk: Walk, routing: Routing, why: 'timeout' | 'skipped'): Routing | DeadEnd {
  const { plan, now } = walk;
  const { filter, step } = routing;
  if (filter === null) return why;

  // On the task's age, timeouts add up whenever they are noticed, and a skipped step adds nothing.
  const addedUp =
    why === 'timeout' && routing.step_deadline ? routing.step_deadline : routing.step_started_at;
  const clock = plan.step_clock === 'task_age' ? Date.parse(addedUp) : now;
  if (plan.filters[filter]?.steps[step + 1]) return enter(walk, routing, filter, step + 1, clock);

  const left = { ...routing, a_filter_timed_out: routing.a_filter_timed_out || why === 'timeout' };
  const later = matchingFilters(walk).find((index) => index > filter);
  if (later !== undefined) return enter(walk, left, later, 0, clock);
  // The default is for tasks that missed or skipped every filter. It does not catch a timeout.
  if (left.a_filter_timed_out) return 'timeout';
  return plan.default_step ? enter(walk, left, null, 0, clock) : 'skipped';
}

/** After an edit, a task keeps its step and deadline as long as the same filters match it. */
export function matchesAsBefore(walk: Walk, routing: Routing): boolean {
  return matchingFilters(walk).join() === routing.matched_filters.join();
}

/** The task's own new priority applies, unless the step that it is in sets one. */
export function withPriority(walk: Walk, routing: Routing): Routing {
  const route_priority = stepOf(walk.plan, routing).priority ?? null;
  return { ...routing, route_priority, priority: route_priority ?? walk.priority };
}
