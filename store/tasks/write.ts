import sql, { raw, type Sql } from 'sql-template-tag';
import type { NewEvent } from '../../shared/events/event.js';
import { sameJson } from '../../shared/json.js';
import { basePriority, inLineSince, isRouted } from '../../shared/routing/state.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import type { Change } from '../../shared/tasks/draft.js';
import { PRIORITIES } from '../../shared/tasks/fields.js';
import { REROUTE_SIGNAL } from '../../shared/tasks/inputs.js';
import type { Task } from '../../shared/tasks/task.js';
import { newsOf } from '../../shared/tasks/watching.js';
import { json, type Statements } from '../database.js';
import { appendEvents, type LabelledEvent } from '../events/append.js';
import { leaseStatement } from '../leases/leases.js';
import { lockStatements } from '../leases/resource-locks.js';
import { tellWatchers } from './watchers.js';

const COPIED = [
  'version',
  'status',
  'type',
  'project',
  'assigned_to',
  'reviewers',
  'parent_task_id',
  'idempotency_key',
  'deadline',
  'created_at',
  'updated_at',
  'closed_at',
  'channel',
  'route',
] as const satisfies (keyof Task)[];

const COLUMNS = raw(
  [...COPIED, 'priority_level', 'is_routed', 'base_priority', 'in_line_since', 'task'].join(),
);

/** How much of a description is searched. */
const SEARCHED_CHARACTERS = 4000;

export function priorityLevel(priority: Task['priority']): number {
  return PRIORITIES.length - PRIORITIES.indexOf(priority);
}

function rowOf(task: Task) {
  const copied = Object.fromEntries(COPIED.map((column) => [column, task[column]]));
  return {
    workspace: task.workspace,
    id: task.id,
    ...copied,
    priority_level: priorityLevel(task.priority),
    is_routed: isRouted(task),
    base_priority: basePriority(task),
    in_line_since: inLineSince(task),
    task,
  };
}

export function labelled(task: Task, events: NewEvent[]): LabelledEvent[] {
  return events.map((event) => ({ ...event, project: task.project, assignee: task.assigned_to }));
}

function indexTexts(workspace: string, tasks: Task[]): Sql {
  const texts = tasks.map(({ id, title, description }) => ({ id, title, description }));
  return sql`
    insert into task_texts (workspace, task_id, text)
    select ${workspace}, id, concat_ws(' ', id, title, left(description, ${SEARCHED_CHARACTERS}))
    from json_to_recordset(${json(texts)}) as given (id text, title text, description text)
    on conflict (workspace, task_id) do update set text = excluded.text`;
}

function addDependencies(workspace: string, tasks: Task[]): Sql | undefined {
  const edges = tasks.flatMap(({ id, dependencies }) =>
    dependencies.map((depends_on) => ({ id, depends_on })),
  );
  if (edges.length === 0) return undefined;
  return sql`
    insert into task_dependencies (workspace, task_id, depends_on)
    select ${workspace}, * from json_to_recordset(${json(edges)}) as given (id text, depends_on text)
    on conflict do nothing`;
}

/** The statements that store new tasks with their events. They check nothing. */
export function creationStatements(workspace: string, creations: Change[]): Statements {
  const tasks = creations.map(({ task }) => task);
  return [
    sql`
      insert into tasks (workspace, id, ${COLUMNS})
      select workspace, id, ${COLUMNS} from json_populate_recordset(null::tasks, ${json(tasks.map(rowOf))})`,
    indexTexts(workspace, tasks),
    addDependencies(workspace, tasks),
    appendEvents(
      workspace,
      creations.flatMap(({ task, events }) => labelled(task, events)),
    ),
  ];
}

function updateStatements(before: Task, task: Task): Statements {
  const { workspace, id } = task;
  const textChanged = task.title !== before.title || task.description !== before.description;
  const dependenciesChanged = !sameJson(task.dependencies, before.dependencies);
  return [
    sql`
      update tasks set (${COLUMNS}) = (select ${COLUMNS} from json_populate_record(null::tasks, ${json(rowOf(task))}))
      where workspace = ${workspace} and id = ${id}`,
    leaseStatement(before, task),
    ...lockStatements(before, task),
    textChanged && indexTexts(workspace, [task]),
    dependenciesChanged && addDependencies(workspace, [task]),
    dependenciesChanged &&
      sql`delete from task_dependencies where workspace = ${workspace} and task_id = ${id} and depends_on <> all(${task.dependencies})`,
  ];
}

function deletionStatements({ workspace, id, idempotency_key }: Task): Statements {
  return [
    sql`delete from tasks where workspace = ${workspace} and id = ${id}`,
    sql`insert into task_tombstones (workspace, id, idempotency_key) values (${workspace}, ${id}, ${idempotency_key})`,
  ];
}

/** A task with open dependencies starts its route when they are completed. */
function tellRoutedDependents({ workspace, id }: Task): Sql {
  return sql`
    insert into signal_outbox (workflow_id, signal, payload)
    select ${taskWorkflowId({ workspace, id: '' })} || edge.task_id, ${REROUTE_SIGNAL}, '{}' from task_dependencies edge
    where edge.workspace = ${workspace} and edge.depends_on = ${id}
      and (select is_routed and status = 'created' from tasks where workspace = ${workspace} and id = edge.task_id)`;
}

function chargeAssignee({ workspace, assigned_to }: Task, cost: number): Sql | false {
  return (
    assigned_to !== null &&
    sql`
      insert into agent_costs values (${workspace}, ${assigned_to}, ${cost})
      on conflict (workspace, agent) do update set total_cost = (agent_costs.total_cost + excluded.total_cost)::numeric`
  );
}

/** The statements that store a change to a task whose row is locked. They check nothing. */
export function changeStatements(before: Task, { task, events, deleted }: Change): Statements {
  const news = newsOf(before, task, deleted === true);
  return [
    ...(deleted ? deletionStatements(task) : updateStatements(before, task)),
    appendEvents(task.workspace, labelled(task, events)),
    news && tellWatchers(task, news),
    news?.status === 'completed' && tellRoutedDependents(task),
    task.cost !== before.cost && chargeAssignee(task, task.cost - before.cost),
  ];
}
