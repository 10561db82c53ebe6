import { z } from 'zod';
import { DAY_MS, isoOf } from './days.js';
import { type SprintState, total } from './sprint-state.js';

const points = z.number().nullable();

export const burndownSchema = z.object({
  sprint_id: z.string(),
  remaining: z.number().describe('The points that are open now'),
  days: z
    .array(
      z.object({
        day: z.int(),
        at: z.iso.datetime(),
        ideal: z.number(),
        committed: points,
        completed: points,
        remaining: points,
      }),
    )
    .describe(
      'Day 0 is the activation, and day n is n times 24 hours later. Days to come hold null. Empty in planning.',
    ),
});

export type Burndown = z.infer<typeof burndownSchema>;

/** A sprint that is never advanced must not grow its chart for ever. */
const MAX_DAYS = 366;
const TIMER_SLACK_MS = 60_000;

export function burndownOf({ sprint, run }: SprintState, now: number): Burndown {
  const summary = {
    sprint_id: sprint.id,
    remaining: total([sprint.story_points_committed, -sprint.story_points_completed]),
  };
  if (!run) return { ...summary, days: [] };

  const { activated_at, ended_at } = run;
  const lastChange = run.points.at(-1)?.at ?? activated_at;
  // A timer is a little late, and that must not add a day.
  const end = ended_at === null ? Math.max(now, Date.parse(sprint.updated_at)) : ended_at - TIMER_SLACK_MS;
  const until = Math.max(lastChange, end);
  const dayInHand = Math.max(1, Math.ceil((until - activated_at) / DAY_MS));
  const initial = run.points[0]?.committed ?? 0;

  const days = Array.from(
    { length: Math.min(Math.max(sprint.duration_days, dayInHand), MAX_DAYS) + 1 },
    (_, day) => {
      const at = activated_at + day * DAY_MS;
      const step =
        day > dayInHand
          ? undefined
          : day === 0
            ? run.points[0]
            : run.points.findLast((known) => known.at <= at);
      return {
        day,
        at: isoOf(at),
        ideal: (initial * Math.max(0, sprint.duration_days - day)) / sprint.duration_days,
        committed: step?.committed ?? null,
        completed: step?.completed ?? null,
        remaining: step ? total([step.committed, -step.completed]) : null,
      };
    },
  );
  return { ...summary, days };
}
