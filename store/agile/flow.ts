import sql from 'sql-template-tag';
import {
  cumulativeFlowOf,
  type DailyMoves,
  datesUpTo,
  DEFAULT_FLOW_DAYS,
  type Flow,
  type FlowQuery,
  throughputOf,
} from '../../shared/agile/flow.js';
import type { Queries } from '../database.js';
import { countsByStatus } from './board.js';

export async function readFlow(
  db: Queries,
  workspace: string,
  { days = DEFAULT_FLOW_DAYS }: FlowQuery,
  now: number,
): Promise<Flow> {
  const dates = datesUpTo(now, days);
  const row = await db.row<{
    today: Record<string, number>;
    moves: DailyMoves[];
    cycle_time: Flow['cycle_time'];
  }>(
    sql`
      with moved as (
        select task_id, at, from_state, to_state from events
        where workspace = ${workspace} and at >= ${`${String(dates[0])}T00:00:00Z`}
          and type in ('task.created', 'task.state_changed', 'task.deleted')
      ), daily as (
        -- A clock that is ahead of ours must not put a move outside the days.
        select least((at at time zone 'utc')::date, ${dates.at(-1)}::date) as date, from_state as "from", to_state as "to", count(*)
        from moved group by 1, 2, 3
      ), cycles as materialized (
        select extract(epoch from at - (
          select at from events started
          where workspace = ${workspace} and task_id = moved.task_id and to_state in ('in_progress', 'in_review')
          order by seq limit 1))::float8 as seconds
        from moved where to_state = 'completed'
      ), cycle_time as (
        select count(seconds), avg(seconds) as mean_seconds,
          percentile_cont(0.5) within group (order by seconds) as p50_seconds,
          percentile_cont(0.85) within group (order by seconds) as p85_seconds,
          percentile_cont(0.95) within group (order by seconds) as p95_seconds
        from cycles
      )
      select ${countsByStatus(sql`workspace = ${workspace}`)} as today,
        (select coalesce(json_agg(daily), '[]') from daily) as moves,
        (select to_json(cycle_time) from cycle_time) as cycle_time`,
    { prepare: false },
  );
  if (!row) throw new TypeError('A select without a table gave no row.');
  const { today, moves, cycle_time } = row;
  return {
    cycle_time,
    throughput: throughputOf(dates, moves),
    cumulative_flow: cumulativeFlowOf(dates, moves, today),
  };
}
