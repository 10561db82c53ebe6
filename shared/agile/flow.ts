import { z } from 'zod';
import { queryNumber } from '../input/query.js';
import { type Column, columnOf, COLUMNS } from './columns.js';
import { DAY_MS, isoOf } from './days.js';

export const DEFAULT_FLOW_DAYS = 30;

export const flowQuerySchema = z.strictObject({
  days: queryNumber(z.int().min(1).max(366))
    .optional()
    .describe(`How many UTC days, today included: ${DEFAULT_FLOW_DAYS} unless given`),
});

const seconds = z.number().nullable();

export const flowSchema = z.object({
  cycle_time: z
    .object({
      count: z.int(),
      mean_seconds: seconds,
      p50_seconds: seconds,
      p85_seconds: seconds,
      p95_seconds: seconds,
    })
    .describe('From the first start to completion, for the tasks completed in these days'),
  throughput: z.object({
    total: z.int(),
    per_day: z.number(),
    days: z.array(z.object({ date: z.iso.date(), completed: z.int() })),
  }),
  cumulative_flow: z
    .array(z.object({ date: z.iso.date(), columns: z.record(z.enum(COLUMNS), z.int()) }))
    .describe('The cards in each column at the end of each day'),
});

export type FlowQuery = z.infer<typeof flowQuerySchema>;
export type Flow = z.infer<typeof flowSchema>;

/** How many tasks went from one status to another on a day. Null stands for before creation, or after deletion. */
export interface DailyMoves {
  date: string;
  from: string | null;
  to: string | null;
  count: number;
}

/** The last `count` UTC dates, oldest first. */
export function datesUpTo(now: number, count: number): string[] {
  return Array.from({ length: count }, (_, index) => isoOf(now - (count - 1 - index) * DAY_MS).slice(0, 10));
}

export function throughputOf(dates: string[], moves: DailyMoves[]): Flow['throughput'] {
  const completedOn = (date: string) =>
    moves.reduce((sum, move) => sum + (move.date === date && move.to === 'completed' ? move.count : 0), 0);
  const days = dates.map((date) => ({ date, completed: completedOn(date) }));
  const total = days.reduce((sum, day) => sum + day.completed, 0);
  return { total, per_day: total / dates.length, days };
}

/** Works back from today's counts, so that the log is read only as far as the days go. */
export function cumulativeFlowOf(
  dates: string[],
  moves: DailyMoves[],
  today: Record<string, number>,
): Flow['cumulative_flow'] {
  const columns = Object.fromEntries(COLUMNS.map((column) => [column, 0])) as Record<Column, number>;
  const add = (status: string | null, count: number) => {
    const column = columnOf(status);
    if (column) columns[column] += count;
  };
  for (const [status, count] of Object.entries(today)) add(status, count);

  const newestFirst = dates.toReversed().map((date) => {
    const atDayEnd = { date, columns: { ...columns } };
    for (const { from, to, count } of moves.filter((move) => move.date === date)) {
      add(to, -count);
      add(from, count);
    }
    return atDayEnd;
  });
  return newestFirst.reverse();
}
