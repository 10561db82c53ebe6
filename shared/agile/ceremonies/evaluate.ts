import { withoutNulls } from '../../json.js';
import { recurrenceOf, timerDueAt } from './calendar.js';
import type { Counters, Facts, PlannedCeremony, Question } from './facts.js';
import type { ResolvedPolicy } from './policy.js';
import { judgeMoment, STRATEGIES } from './strategies.js';

export const CALENDAR_REASON = 'calendar';

/** A ceremony under its own strategy. What only concerns the whole sprint is read from the sprint's config. */
export function withSprintKeys(own: ResolvedPolicy, sprint: ResolvedPolicy): ResolvedPolicy {
  if (own.strategy !== sprint.strategy) return own;
  const { debounce_default, milestones, measurement_window_tasks } = sprint.strategy_config;
  const { velocity_drop_threshold_pct, velocity_spike_threshold_pct } = sprint.strategy_config;
  const shared = {
    debounce_default,
    milestones,
    measurement_window_tasks,
    velocity_drop_threshold_pct,
    velocity_spike_threshold_pct,
  };
  return { ...own, strategy_config: { ...withoutNulls(shared), ...withoutNulls(own.strategy_config) } };
}

function isDueByCalendar(
  ceremony: PlannedCeremony,
  counters: Counters,
  facts: Facts,
  slot?: number,
): boolean {
  const recurrence = recurrenceOf(ceremony);
  if (recurrence?.kind === 'timer')
    return facts.now >= timerDueAt(recurrence.every_ms, facts.activated_at, counters);
  // A meeting answers every slot up to its own time. That drops a repeat, and all but one of the slots of an outage.
  return recurrence !== undefined && slot !== undefined && slot > (counters.held_at ?? 0);
}

/**
 * Whether a ceremony is to be held now, and its counters afterwards.
 *
 * @param slot The time for which its Schedule has just fired, if it has.
 */
export function evaluateCeremony(
  ceremony: PlannedCeremony,
  before: Counters,
  facts: Facts,
  slot?: number,
): { reason?: string; counters: Counters } {
  const { strategy, strategy_config: config } = ceremony.policy;
  const question: Question = { name: ceremony.name, config, counters: before, facts };
  const moment = judgeMoment(question);
  const verdict = moment.reason ? moment : STRATEGIES[strategy].judge(question);
  const counters = { ...before, ...verdict.counters };
  const reason =
    verdict.reason ?? (isDueByCalendar(ceremony, before, facts, slot) ? CALENDAR_REASON : undefined);
  if (!reason) return { counters };

  const held = {
    held: before.held + 1,
    held_at: Math.max(facts.now, slot ?? 0),
    completions: facts.completions.length,
  };
  return { reason, counters: { ...counters, ...held } };
}
