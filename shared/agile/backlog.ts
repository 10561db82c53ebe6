import { invalidField, Refusal } from '../problems.js';
import { isOpen } from '../tasks/lifecycle.js';
import { taskNotFound } from '../tasks/outcome.js';
import type { Task } from '../tasks/task.js';
import { MAX_POINTS, type SprintFields, type SprintStatus } from './sprint-commands.js';
import { type Member, type SprintDraft, total } from './sprint-state.js';
import type { Sprint } from './sprint.js';

const POINTS_OF = { simple: 1, medium: 3, complex: 5, epic: 8 } as const;

export type TaskFacts = Pick<
  Task,
  'id' | 'version' | 'status' | 'cost' | 'budget_limit' | 'estimated_complexity' | 'updated_at'
>;

export function assertStatus({ id, status }: Sprint, allowed: readonly SprintStatus[], action: string): void {
  if (allowed.includes(status)) return;
  throw new Refusal(
    'invalid_transition',
    `Cannot ${action} sprint ${id}: its status is ${status}, not ${allowed.join(' or ')}.`,
  );
}

function admit(
  draft: SprintDraft,
  task: TaskFacts,
  points: number,
  maxTasks: number,
  carried_from?: string,
): void {
  const { id, version, status, cost, budget_limit } = task;
  const { sprint, members } = draft.state;
  if (members.length >= maxTasks) {
    throw new Refusal(
      'invalid_transition',
      `Sprint ${sprint.id} has no room for task ${id}: max_tasks_per_sprint is ${maxTasks}. Remove a task, or raise that.`,
    );
  }
  if (sprint.story_points_committed + points > MAX_POINTS)
    throw invalidField('points', `${points} more would take sprint ${sprint.id} past ${MAX_POINTS} points.`);
  members.push({ id, points, version, status, cost, budget_limit, done: false, milestones: [] });
  draft.tally();
  draft.emit('sprint.task_added', { task_id: id, points, ...(carried_from && { carried_from }) });
}

export function addTask(
  draft: SprintDraft,
  command: SprintFields<'add_task'>,
  task: TaskFacts | undefined,
  maxTasks: number,
): void {
  const { sprint } = draft;
  const { task_id: id, points, from_complexity } = command;
  assertStatus(sprint, ['planning'], 'add a task to');
  if (!task) throw taskNotFound({ workspace: sprint.workspace, id });
  if (draft.member(id)) throw new Refusal('already_exists', `Task ${id} is already in sprint ${sprint.id}.`);
  if (!isOpen(task))
    throw new Refusal('invalid_transition', `Cannot add task ${id} to a sprint: it is ${task.status}.`);
  if (from_complexity && points != null)
    throw invalidField('points', 'Give points or from_complexity, not both.');
  admit(draft, task, from_complexity ? POINTS_OF[task.estimated_complexity] : (points ?? 0), maxTasks);
}

/** @param tasks Those of the earlier sprint, as they are now. */
export function carryOver(draft: SprintDraft, earlier: Sprint, tasks: TaskFacts[], maxTasks: number): void {
  assertStatus(draft.sprint, ['planning'], 'carry tasks into');
  // Until then, a task could still be completed there, and its points would count twice.
  assertStatus(earlier, ['retrospective', 'completed'], 'carry tasks out of');
  for (const task of tasks) {
    if (isOpen(task) && !draft.member(task.id))
      admit(draft, task, earlier.task_points[task.id] ?? 0, maxTasks, earlier.id);
  }
}

export function removeTask(draft: SprintDraft, taskId: string): void {
  const { sprint, members } = draft.state;
  assertStatus(sprint, ['planning', 'active', 'in_review', 'retrospective'], 'remove a task from');
  const member = draft.member(taskId);
  if (!member) throw new Refusal('not_found', `Task ${taskId} is not in sprint ${sprint.id}.`);
  members.splice(members.indexOf(member), 1);
  draft.tally();
  draft.emit('sprint.task_removed', { task_id: taskId, points: member.points });
  if (members.every(({ done }) => done)) draft.count('sprint_backlog_empty');
}

export function completeTask(draft: SprintDraft, member: Member, at: number): void {
  member.done = true;
  draft.state.run?.completions.push({ id: member.id, at });
  draft.tally();
  draft.emit('sprint.task_completed', { task_id: member.id, points: member.points });
  draft.count('task_completed');
  if (draft.state.members.every(({ done }) => done)) draft.count('sprint_backlog_empty');
}

/** News of a task may come twice, or after the task has been read afresh. Its version tells. */
export function followTask(
  draft: SprintDraft,
  { task_id, version, status, cost, at }: SprintFields<'task_changed'>,
): void {
  const { sprint } = draft;
  const member = draft.member(task_id);
  if (!member || version <= member.version || sprint.status === 'completed') return;
  const before = { ...member };
  Object.assign(member, { version, status, cost });
  const isRunning = sprint.status === 'active' || sprint.status === 'in_review';

  if (isRunning && cost !== before.cost) {
    sprint.budget_consumed = total([sprint.budget_consumed, total([cost, -before.cost])]);
    draft.count('budget_updated');
  }
  if (status === 'deleted') {
    // Finished work still counts when its task is cleared away.
    if (!member.done) removeTask(draft, task_id);
  } else if (isRunning && status !== before.status) {
    draft.count('board_state_changed');
    if (status === 'blocked') draft.count('task_blocked');
    if (status === 'completed') completeTask(draft, member, Date.parse(at));
  }
}
