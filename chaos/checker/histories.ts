import type { Task } from '../../shared/tasks/task.js';
import type { Records } from '../records.js';
import type { Stored, StoredEvent } from './evidence.js';
import { groupBy } from './group.js';

// The lifecycle as its manual gives it, written out again so that a fault in Baton's own table cannot excuse itself.
const WORKING = [
  'created',
  'in_review',
  'auth_required',
  'blocked',
  'failed',
  'interrupted',
  'suspended',
  'cancelled',
];
const STOPPED = ['created', 'assigned', 'cancelled'];
const MAY_FOLLOW: Record<string, string[]> = {
  created: ['assigned', 'rejected', 'cancelled'],
  assigned: ['in_progress', ...WORKING],
  in_progress: ['assigned', ...WORKING],
  in_review: ['completed', 'assigned', 'in_progress', 'cancelled'],
  auth_required: ['assigned', 'cancelled'],
  blocked: STOPPED,
  failed: STOPPED,
  interrupted: STOPPED,
  suspended: STOPPED,
};

export const isClosed = (status: string) => !(status in MAY_FOLLOW);

function* checkMoves(task: Task, history: StoredEvent[]): Generator<string> {
  let status = 'created';
  for (const { type, from, to } of history) {
    if (type !== 'task.state_changed') continue;
    if (from !== status || !MAY_FOLLOW[status]?.includes(String(to)))
      yield `went from ${String(from)} to ${String(to)} while it was ${status}`;
    status = String(to);
  }
  if (status !== task.status) yield `is stored as ${task.status}, but its history leads to ${status}`;

  const count = (wanted: string) => history.filter(({ type }) => type === wanted).length;
  const once = { 'task.created': true, 'task.closed': isClosed(task.status), 'task.overdue': task.overdue };
  for (const [type, isDue] of Object.entries(once))
    if (count(type) !== Number(isDue)) yield `has ${count(type)} of ${type}, not ${Number(isDue)}`;
}

function* checkVersions(task: Task, history: StoredEvent[]): Generator<string> {
  // Offers and steps raise a routed task's version with no event of the task's own.
  const mayGap = task.route !== null;
  let last = 0;
  for (const { type, version } of history) {
    const step = Number(version) - last;
    if (step < 0 || (step > 1 && !mayGap))
      yield `has ${type} at version ${String(version)}, after version ${last}`;
    last = Number(version);
  }
  if (task.version < last || (task.version > last && !mayGap))
    yield `is stored at version ${task.version}, but its history ends at ${last}`;
}

function* checkApprovals(task: Task, history: StoredEvent[]): Generator<string> {
  const workers = new Set<string | null>();
  let approvers = new Set<string | null>();
  for (const { type, actor, to } of history) {
    if (type === 'task.approved') {
      if (approvers.has(actor) || workers.has(actor) || !task.reviewers.includes(String(actor)))
        yield `took an approval that ${String(actor)} could not give`;
      approvers.add(actor);
    } else if (to === 'in_review') {
      workers.add(actor);
      approvers = new Set();
    } else if (
      type === 'task.state_changed' &&
      to === 'completed' &&
      approvers.size !== task.required_approvals
    ) {
      yield `was completed with ${approvers.size} of ${task.required_approvals} approvals`;
    }
  }
}

function* checkTotals(task: Task, history: StoredEvent[]): Generator<string> {
  const cost = history.reduce(
    (sum, { type, data }) => sum + (type === 'task.reported' ? Number(data.cost) : 0),
    0,
  );
  if (cost !== task.cost) yield `is stored with a cost of ${task.cost}, but ${cost} was reported`;
  const assignee = history.at(-1)?.assignee;
  if (assignee !== task.assigned_to)
    yield `is stored as ${String(task.assigned_to)}'s, but its history ends with ${String(assignee)}`;
}

/** Each task's history is one that the lifecycle allows, and it leads to the task's row. */
export function* checkHistories(_records: Records, { tasks, events }: Stored): Generator<string> {
  const histories = groupBy(events, ({ type, task_id }) => (type.startsWith('task.') ? task_id : null));
  for (const task of tasks) {
    const history = histories.get(task.id) ?? [];
    histories.delete(task.id);
    for (const check of [checkMoves, checkVersions, checkApprovals, checkTotals])
      for (const fault of check(task, history)) yield `Task ${task.id} ${fault}.`;
  }
  for (const id of histories.keys()) yield `Task ${id} has a history, but no row.`;
}
