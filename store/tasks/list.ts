import sql, { raw, type Sql } from 'sql-template-tag';
import type { Page } from '../../shared/input/query.js';
import { isOpen } from '../../shared/tasks/lifecycle.js';
import type { TaskQuery } from '../../shared/tasks/listing.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Queries } from '../database.js';
import { readPage } from '../paging.js';
import { priorityLevel } from './write.js';

const SORT_KEYS: Record<NonNullable<TaskQuery['sort']>, string[]> = {
  created_at: ['created_at', 'seq'],
  '-created_at': ['created_at', 'seq'],
  // Negated, so that the most urgent first also means the oldest first.
  priority: ['priority_level', '-seq'],
  '-priority': ['priority_level', '-seq'],
  // Tasks without a deadline come last either way.
  deadline: [`coalesce(deadline, 'infinity')`, 'seq'],
  '-deadline': [`coalesce(deadline, '-infinity')`, 'seq'],
};

/** For a row of `tasks`: it is open, and all that it depends on is completed. */
export const IS_READY = sql`tasks.closed_at is null and not exists (
  select from task_dependencies edge
  join tasks needed on needed.workspace = edge.workspace and needed.id = edge.depends_on
  where edge.workspace = tasks.workspace and edge.task_id = tasks.id and needed.status <> 'completed')`;

const IS_OVERDUE = sql`closed_at is null and coalesce(deadline, 'infinity') <= now()`;

const whether = (wanted: boolean | undefined, condition: Sql) =>
  wanted !== undefined && (wanted ? condition : sql`not (${condition})`);

/** With one value, `=` lets an index that goes on by age give the order too. */
const anyOf = (column: string, values: (string | number)[] | undefined) =>
  values && (values.length === 1 ? sql`${raw(column)} = ${values[0]}` : sql`${raw(column)} = any(${values})`);

const between = (column: string, after: string | undefined, before: string | undefined) => [
  after !== undefined && sql`${raw(column)} >= ${after}`,
  before !== undefined && sql`${raw(column)} < ${before}`,
];

function containsWords(workspace: string, text: string): Sql {
  const matches = text
    .split(/\s+/)
    .map((word) => sql`text ilike ${`%${word.replace(/[\\%_]/g, '\\$&')}%`}`)
    .reduce((all, match) => sql`${all} and ${match}`);
  return sql`id in (select task_id from task_texts where task_texts.workspace = ${workspace} and ${matches})`;
}

export function listTasks(db: Queries, workspace: string, query: TaskQuery): Promise<Page<Task>> {
  const { sort = 'created_at', assigned_to, reviewer, project, parent_task_id, q } = query;
  const where = [
    sql`workspace = ${workspace}`,
    anyOf('status', query.status),
    // Adds nothing to the result, but opens the indexes of open tasks to the planner.
    query.status?.every((status) => isOpen({ status })) && sql`closed_at is null`,
    anyOf('type', query.type),
    anyOf('priority_level', query.priority?.map(priorityLevel)),
    assigned_to !== undefined && sql`assigned_to = ${assigned_to}`,
    // Open and closed tasks each have their own index of reviewers.
    reviewer !== undefined &&
      sql`reviewers @> ${[reviewer]} and (closed_at is null or closed_at is not null)`,
    project !== undefined && sql`project = ${project}`,
    parent_task_id !== undefined && sql`parent_task_id = ${parent_task_id}`,
    whether(query.ready, IS_READY),
    whether(query.overdue, IS_OVERDUE),
    q !== undefined && containsWords(workspace, q),
    ...between('created_at', query.created_after, query.created_before),
    ...between('updated_at', query.updated_after, query.updated_before),
    ...between('closed_at', query.closed_after, query.closed_before),
    ...between('deadline', query.deadline_after, query.deadline_before),
  ];
  const order = { name: sort, keys: SORT_KEYS[sort], descending: sort.startsWith('-') };
  return readPage(db, { item: sql`task`, from: sql`tasks`, where, order }, query);
}
