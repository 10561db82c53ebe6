import { DAY_MS } from '../days.js';
import { nextCronTime } from './cron.js';
import type { Counters, PlannedCeremony } from './facts.js';
import { FREQUENCY_DAYS } from './policy.js';
import { STRATEGIES } from './strategies.js';

/**
 * When a ceremony recurs. `cron` and `interval` become Temporal Schedules. A `timer` belongs to the sprint's
 * workflow, because its interval starts again whenever the ceremony's trigger fires.
 */
export type Recurrence =
  { kind: 'cron'; cron: string; time_zone: string } | { kind: 'interval' | 'timer'; every_ms: number };

export function recurrenceOf({
  name,
  cron,
  time_zone,
  frequency: own,
  policy,
}: PlannedCeremony): Recurrence | undefined {
  if (cron) return { kind: 'cron', cron, time_zone: time_zone ?? 'UTC' };
  const { strategy, strategy_config: config } = policy;
  const byCalendar = strategy === 'calendar' || strategy === 'hybrid';
  const frequency = own ?? (byCalendar ? config.frequency : undefined);
  if (!frequency) return undefined;

  const every_ms = FREQUENCY_DAYS[frequency] * DAY_MS;
  const hasOccasion = config.trigger != null || STRATEGIES[strategy].hasOccasion(config, name);
  if (!hasOccasion || strategy === 'calendar') return { kind: 'interval', every_ms };
  return strategy === 'hybrid' ? { kind: 'timer', every_ms } : undefined;
}

export function timerDueAt(every_ms: number, activatedAt: number, { held_at }: Counters): number {
  return (held_at ?? activatedAt) + every_ms;
}

export function nextTimeOf(recurrence: Recurrence, activatedAt: number, counters: Counters, now: number) {
  if (recurrence.kind === 'cron') return nextCronTime(recurrence.cron, recurrence.time_zone, now);
  const { kind, every_ms } = recurrence;
  if (kind === 'timer') return timerDueAt(every_ms, activatedAt, counters);
  return activatedAt + (Math.floor((now - activatedAt) / every_ms) + 1) * every_ms;
}
