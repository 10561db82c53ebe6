import { z } from 'zod';
import { pageOf } from '../../input/query.js';
import { scheduleIdOf } from '../address.js';
import type { SprintSettings } from '../config.js';
import { isoOf } from '../days.js';
import { planCeremonies, type SprintState } from '../sprint-state.js';
import { nextTimeOf, recurrenceOf } from './calendar.js';
import { type CeremonyStatus, ceremonyStatusSchema, meetingSchema } from './meeting.js';

export const sprintCeremoniesSchema = pageOf(meetingSchema)
  .extend({ ceremonies: z.array(ceremonyStatusSchema) })
  .describe('`ceremonies` is what is planned, and `data` the meetings that were held, newest first');

export type SprintCeremonies = z.infer<typeof sprintCeremoniesSchema>;

/** In planning, these are the ceremonies that activation would fix. */
export function ceremonyStatuses(
  { sprint, run }: SprintState,
  settings: SprintSettings,
  now: number,
): CeremonyStatus[] {
  const { ceremonies } = run ?? planCeremonies(settings, sprint.department);
  return ceremonies.map((ceremony) => {
    const { name, protocol, duration_tokens, participants, policy, counters } = ceremony;
    const recurrence = sprint.status === 'active' ? recurrenceOf(ceremony) : undefined;
    const next =
      run &&
      recurrence &&
      nextTimeOf(recurrence, run.activated_at, counters, Math.max(now, counters.held_at ?? run.activated_at));
    return {
      name,
      protocol,
      duration_tokens,
      participants,
      strategy: policy.strategy,
      strategy_config: policy.strategy_config,
      frequency: ceremony.frequency ?? policy.strategy_config.frequency ?? null,
      cron: ceremony.cron ?? null,
      time_zone: ceremony.time_zone ?? null,
      schedule_id: recurrence && recurrence.kind !== 'timer' ? scheduleIdOf(sprint, name) : null,
      paused: false,
      next_at: next ? isoOf(next) : null,
      held: counters.held,
      last_held_at: counters.held_at === null ? null : isoOf(counters.held_at),
    };
  });
}
