import { recurrenceOf, timerDueAt } from './ceremonies/calendar.js';
import { evaluateCeremony } from './ceremonies/evaluate.js';
import type { Facts, PlannedCeremony } from './ceremonies/facts.js';
import { deadlineOf, STRATEGIES } from './ceremonies/strategies.js';
import { type Run, type SprintDraft, type SprintState, total } from './sprint-state.js';

function factsOf({ state: { sprint, members }, now }: SprintDraft, run: Run): Facts {
  const budget = sprint.budget ?? total(members.map(({ budget_limit }) => budget_limit ?? 0));
  return {
    now,
    activated_at: run.activated_at,
    duration_days: sprint.duration_days,
    total_tasks: members.length,
    completed_tasks: sprint.completed_task_ids.length,
    completions: run.completions.map(({ at }) => at),
    spent_percent: budget > 0 ? total([(sprint.budget_consumed / budget) * 100]) : null,
    seen: (event) => run.events.find(({ name }) => name === event)?.count ?? 0,
    reached(milestone) {
      const tasks = members.filter(({ milestones }) => milestones.includes(milestone));
      return tasks.length > 0 && tasks.every(({ done }) => done);
    },
  };
}

/** For a ceremony, the time for which its Schedule has fired. */
export type Slots = (ceremony: PlannedCeremony) => number | undefined;

/** Evaluates every ceremony once. One that is already being held in this step waits for the next. */
export function holdCeremonies(draft: SprintDraft, run: Run, slots?: Slots): void {
  const facts = factsOf(draft, run);
  for (const ceremony of run.ceremonies) {
    if (draft.firings.some((firing) => firing.ceremony.name === ceremony.name)) continue;
    const { reason, counters } = evaluateCeremony(ceremony, ceremony.counters, facts, slots?.(ceremony));
    const done_since = run.completions.slice(ceremony.counters.completions).map(({ id }) => id);
    if (reason) draft.firings.push({ ceremony, number: counters.held, reason, done_since });
    ceremony.counters = counters;
  }
}

export function isReadyForReview(draft: SprintDraft, run: Run): boolean {
  const { policy } = run;
  return policy.auto_transition && STRATEGIES[policy.strategy].movesOn(policy, factsOf(draft, run));
}

/** A Schedule that is due just as the sprint's time is up would race with its own removal, so the sprint stands in. */
export function slotsAtDeadline(draft: SprintDraft, run: Run): Slots {
  const deadline = deadlineOf(run.policy, factsOf(draft, run)) ?? Infinity;
  return (ceremony) => {
    const recurrence = recurrenceOf(ceremony);
    const coincides =
      recurrence?.kind === 'interval' && (deadline - run.activated_at) % recurrence.every_ms === 0;
    return coincides && draft.now >= deadline ? deadline : undefined;
  };
}

/** When the sprint must next look at the clock. */
export function nextSprintTimer({ sprint, run }: SprintState): number | null {
  if (!run || sprint.status !== 'active') return null;
  const times = run.ceremonies.flatMap((ceremony) => {
    const recurrence = recurrenceOf(ceremony);
    return recurrence?.kind === 'timer'
      ? timerDueAt(recurrence.every_ms, run.activated_at, ceremony.counters)
      : [];
  });
  const deadline = deadlineOf(run.policy, { ...sprint, ...run });
  if (deadline !== undefined && run.policy.auto_transition) times.push(deadline);
  return times.length > 0 ? Math.min(...times) : null;
}
