import { randomBytes } from 'node:crypto';
import sql, { raw } from 'sql-template-tag';
import { choice } from '../../shared/input/fields.js';
import { withoutNulls } from '../../shared/json.js';
import { invalidField } from '../../shared/problems.js';
import { matches } from '../../shared/routing/expressions/evaluate.js';
import { parseExpression } from '../../shared/routing/expressions/parse.js';
import { taskScope } from '../../shared/routing/expressions/scopes.js';
import { parseField } from '../../shared/routing/queues.js';
import { MAX_ROUTING_PRIORITY } from '../../shared/routing/state.js';
import { ASSIGNMENT_STATUSES, type TaskFacts } from '../../shared/taskrouter/facts.js';
import {
  attributes,
  flag,
  form,
  moment,
  ordering,
  several,
  text,
  whole,
} from '../../shared/taskrouter/forms.js';
import { ASSIGNMENT_STATUS, PRIORITY, readTaskFacts, scanTasks } from '../../store/taskrouter/tasks.js';
import { expectedVersion } from '../tasks/headers.js';
import { sayPartlyApplied } from '../tasks/partly-applied.js';
import { accepted, createAs } from '../tasks/requests.js';
import type { Call, Router } from './call.js';
import { page, sameName } from './paging.js';
import { assertMayBecome, command, moveTask } from './task-changes.js';

const DAY = 86_400;
const status = choice(ASSIGNMENT_STATUSES);
const shared = {
  Attributes: attributes,
  Priority: whole(0, MAX_ROUTING_PRIORITY),
  TaskChannel: text,
  VirtualStartTime: moment,
};

const creationForm = form({
  ...shared,
  WorkflowSid: text,
  Timeout: whole(1, 14 * DAY),
  RoutingTarget: text,
  IgnoreCapacity: flag,
  TaskQueueSid: text,
});
const changeForm = form({ ...shared, AssignmentStatus: status, Reason: text.max(1024) });

const filters = form({
  AssignmentStatus: several(status),
  Priority: whole(0, MAX_ROUTING_PRIORITY),
  WorkflowSid: text,
  WorkflowName: text,
  TaskQueueSid: text,
  TaskQueueName: text,
  EvaluateTaskAttributes: text,
  RoutingTarget: text,
  HasAddons: flag,
  Ordering: ordering(['DateCreated', 'Priority', 'VirtualStartTime']),
});

const read = (call: Call, sid = call.param('sid')) => readTaskFacts(call.context.db, call.workspace.id, sid);

// Twilio counts a task's versions from 0, and Baton from 1.
const shown = (call: Call, facts: TaskFacts) =>
  call.tag(facts.task.version - 1, call.show.task(facts, Date.now()));

function versionWanted(call: Call): number | undefined {
  const version = expectedVersion(call.request);
  return version === undefined ? undefined : version + 1;
}

function listTasks(call: Call) {
  const input = call.input(filters);
  const { AssignmentStatus, Priority, EvaluateTaskAttributes: source, HasAddons, Ordering = [] } = input;
  if (Ordering.filter(({ key }) => key !== 'Priority').length > 1)
    throw invalidField('Ordering', 'DateCreated and VirtualStartTime cannot be combined.');
  const expression = source
    ? parseField('EvaluateTaskAttributes', () => parseExpression(source)).expression
    : undefined;
  const where = [
    AssignmentStatus?.length ? sql`${ASSIGNMENT_STATUS} = any(${AssignmentStatus})` : undefined,
    Priority !== undefined && sql`${raw(PRIORITY)} = ${Priority}`,
    HasAddons === true && sql`false`,
  ];

  const show = (facts: TaskFacts) => {
    const task = call.show.task(facts, Date.now());
    const sids = [
      [input.WorkflowSid, task.workflow_sid],
      [input.TaskQueueSid, task.task_queue_sid],
      [input.RoutingTarget, task.routing_target],
    ];
    const isWanted =
      sids.every(([wanted, actual]) => wanted === undefined || wanted === actual) &&
      sameName(input.WorkflowName, facts.route ?? { name: '' }) &&
      sameName(input.TaskQueueName, facts.queue ?? { name: '' }) &&
      (!expression || matches(expression, taskScope(facts.task)));
    return isWanted && task;
  };
  return page(
    call,
    'tasks',
    (cursor) => scanTasks(call.context.db, call.workspace.id, where, Ordering, cursor),
    show,
  );
}

async function onlyRoute({ context, workspace }: Call): Promise<string> {
  const routes = await context.db.rows<{ id: string }>(
    sql`select id from routes where workspace = ${workspace.id} limit 2`,
  );
  if (routes.length === 1 && routes[0]) return routes[0].id;
  throw invalidField(
    'WorkflowSid',
    `Missing. The workspace has ${routes.length > 1 ? 'several workflows, so name one' : 'no workflow yet'}.`,
  );
}

async function createTask(call: Call) {
  const input = call.input(creationForm);
  const { Attributes = {}, RoutingTarget: target = input.TaskQueueSid, IgnoreCapacity } = input;
  if (target && !/^W[KQW]/.test(target))
    throw invalidField('RoutingTarget', 'Must be the SID of a worker, a queue or a workflow.');
  const routing_target = target?.startsWith('WK')
    ? { agent: target, ignore_capacity: IgnoreCapacity }
    : target?.startsWith('WQ')
      ? { queue: target }
      : null;
  const route = target?.startsWith('WW')
    ? target
    : (input.WorkflowSid ?? (routing_target ? null : await onlyRoute(call)));
  const name = [Attributes.title, Attributes.name].find(
    (value) => typeof value === 'string' && value.trim() !== '' && value.length <= 256,
  );

  const outcome = await createAs(call.context.tasks, call.caller, {
    id: `WT${randomBytes(16).toString('hex')}`,
    title: name ?? 'TaskRouter task',
    attributes: Attributes,
    route,
    routing_target,
    routing_priority: input.Priority ?? 0,
    channel: input.TaskChannel,
    ttl_seconds: input.Timeout ?? DAY,
    virtual_start_time: input.VirtualStartTime,
  });
  const task = accepted(outcome);
  // As it was created, even if a callback has had it accepted by now.
  const facts = await read(call, task.id);
  const created = task.closed_at ? 'canceled' : 'pending';
  return shown(call, { ...facts, task, status: created });
}

async function updateTask(call: Call) {
  const {
    Attributes,
    Priority,
    TaskChannel,
    VirtualStartTime,
    AssignmentStatus: to,
    Reason,
  } = call.input(changeForm);
  const facts = await read(call);
  const changes = withoutNulls({
    attributes: Attributes,
    routing_priority: Priority,
    channel: TaskChannel,
    virtual_start_time: VirtualStartTime,
  });
  const expected_version = versionWanted(call);
  const moves =
    to !== undefined &&
    !(to === facts.status && (to === 'pending' || to === 'assigned' || to === 'reserved'));
  if (moves) assertMayBecome(facts, to);

  // With If-Match, even an edit of nothing is sent: it is what checks the version and takes it in one step.
  const edits = Object.keys(changes).length > 0 || expected_version !== undefined;
  if (edits) await command(call, facts, 'edit', { changes, replace: true, expected_version });
  if (moves) await moveTask(call, facts.task.id, to, Reason).catch(edits ? sayPartlyApplied : undefined);
  return shown(call, await read(call));
}

export function taskRoutes(router: Router): void {
  router.get('/Tasks', listTasks);
  router.get('/Tasks/:sid', async (call) => shown(call, await read(call)));
  router.create('/Tasks', 'member', createTask);
  router.post('/Tasks/:sid', 'member', updateTask);
  router.delete('/Tasks/:sid', 'manager', async (call) =>
    command(call, await read(call), 'delete', { expected_version: versionWanted(call) }),
  );
}
