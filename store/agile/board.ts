import sql, { join, type Sql } from 'sql-template-tag';
import { type Board, type BoardQuery, cardOf, DEFAULT_CARDS } from '../../shared/agile/board.js';
import { columnOf, COLUMNS, movesFrom, STATUS_OF } from '../../shared/agile/columns.js';
import { NO_LIMITS } from '../../shared/agile/config.js';
import { limitOf, wipState } from '../../shared/agile/wip.js';
import { type Status, STATUSES } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries } from '../database.js';
import { findLimits } from './config.js';
import { readSprint } from './sprints.js';

type Counts = Partial<Record<Status, number>>;

const OFF_BOARD = STATUSES.filter((status) => !columnOf(status));

/** A JSON object of how many tasks have each status. A count for each is faster than one that groups. */
export function countsByStatus(where: Sql, statuses: readonly Status[] = STATUSES): Sql {
  return sql`(
    select coalesce(json_object_agg(wanted, (select count(*) from tasks where ${where} and status = wanted)), '{}')
    from unnest(${statuses}::text[]) wanted)`;
}

/** Each list walks an index and stops at the limit, however long the column is. */
function listsOfCards(where: Sql, limit: number): Sql {
  const first = (status: Status, order: Sql) =>
    sql`select task, created_at, closed_at from tasks where ${where} and status = ${status} order by ${order} limit ${limit}`;
  const columns = COLUMNS.map((column) =>
    first(STATUS_OF[column], column === 'done' ? sql`closed_at desc` : sql`created_at, seq`),
  );
  const others = OFF_BOARD.map((status) => first(status, sql`created_at desc, seq desc`));
  const offBoard = sql`
    select task from (${join(others, ') union all (', '(', ')')}) newest
    order by closed_at is not null, created_at desc limit ${limit}`;
  return join([...columns, offBoard].map((list) => sql`to_json(array(select task from (${list}) listed))`));
}

export async function readBoard(db: Queries, workspace: string, query: BoardQuery): Promise<Board> {
  const { project, assigned_to, sprint_id, limit = DEFAULT_CARDS } = query;
  const limits = (await findLimits(db, workspace)) ?? NO_LIMITS;
  const ids = sprint_id && (await readSprint(db, { workspace, id: sprint_id })).task_ids;
  const inWorkspace = sql`workspace = ${workspace}`;
  const filters = [
    project && sql`project = ${project}`,
    assigned_to && sql`assigned_to = ${assigned_to}`,
    ids && sql`id = any(${ids})`,
  ].filter((filter) => typeof filter === 'object');
  const where = join([inWorkspace, ...filters], ' and ');
  // Limits go by all cards, so under a filter their columns are counted apart.
  const limited = filters.length > 0 ? limits.wip_limits.map(({ column }) => STATUS_OF[column]) : [];

  // One statement, so that no card shows twice or goes missing while it moves.
  const row = await db.row<{ counts: Counts; wip: Counts; lists: Task[][] }>(
    sql`select
      ${countsByStatus(where)} as counts,
      ${countsByStatus(inWorkspace, limited)} as wip,
      json_build_array(${listsOfCards(where, limit)}) as lists`,
    { prepare: false },
  );
  const { counts = {}, wip = {}, lists = [] } = row ?? {};
  const cards = (index: number) => (lists[index] ?? []).map(cardOf);

  return {
    enforce_wip: limits.enforce_wip,
    columns: COLUMNS.map((column, index) => {
      const status = STATUS_OF[column];
      const most = limitOf(limits, column);
      const wip_count = most === null ? null : (wip[status] ?? counts[status] ?? 0);
      const load = {
        count: counts[status] ?? 0,
        wip_count,
        limit: most,
        wip_state: wipState(wip_count ?? 0, most),
      };
      return { column, status, ...load, moves_to: movesFrom(column), tasks: cards(index) };
    }),
    off_board: {
      count: OFF_BOARD.reduce((sum, status) => sum + (counts[status] ?? 0), 0),
      counts: Object.fromEntries(OFF_BOARD.map((status) => [status, counts[status] ?? 0])),
      tasks: cards(COLUMNS.length),
    },
  };
}
