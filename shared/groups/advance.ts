import { quote } from '../input/wording.js';
import { MAX_LEASE_LAPSES } from '../leases/leases.js';
import { invalidField, Refusal } from '../problems.js';
import { isRouted } from '../routing/state.js';
import { barredAgents } from '../routing/ticket.js';
import type { Task } from '../tasks/task.js';
import type { Group, NewGroup, Run } from './group.js';

/** What a group reads of a task. */
export type Member = Pick<
  Task,
  | 'status'
  | 'status_reason'
  | 'assigned_to'
  | 'outcome'
  | 'cost'
  | 'retry_count'
  | 'max_retries'
  | 'lease_lapses'
  | 'dependencies'
> & {
  /** Why the group could not assign it. */
  refusal?: string | null;
};

/** A task that is missing has been deleted. */
export type Members = ReadonlyMap<string, Member>;

/** Refuses a group that could not run as given. */
export function assertRunnable({ assignments }: NewGroup, tasks: ReadonlyMap<string, Task>): void {
  const claimants = new Map<string, string>();
  for (const [index, { task_id, agent_id, resource_claims }] of assignments.entries()) {
    const refuse = (field: string, message: string) =>
      invalidField(`assignments[${index}].${field}`, message);
    const earlier = assignments.slice(0, index);
    const task = tasks.get(task_id);
    if (!task) throw refuse('task_id', `There is no task ${quote(task_id)}. Create it first.`);
    if (earlier.some((other) => other.task_id === task_id))
      throw refuse('task_id', `${task_id} is listed twice.`);
    if (agent_id && earlier.some((other) => other.agent_id === agent_id))
      throw refuse('agent_id', `${agent_id} is listed twice.`);
    if (agent_id && barredAgents(task).includes(agent_id))
      throw refuse('agent_id', `${agent_id} is needed as a reviewer of ${task_id}.`);
    if (isRouted(task))
      throw refuse(
        'task_id',
        `${task_id} has a route, which would offer it before its turn. Remove the route.`,
      );
    if (task.status !== 'created' && task.status !== 'assigned') {
      throw new Refusal(
        'invalid_transition',
        `Task ${task_id} is ${task.status}. A group takes only tasks that are created or assigned.`,
      );
    }
    for (const resource of new Set([...task.resource_claims, ...(resource_claims ?? [])])) {
      const other = claimants.get(resource);
      if (other)
        throw new Refusal(
          'resource_locked',
          `Tasks ${other} and ${task_id} both claim ${quote(resource)}, so they cannot run side by side.`,
        );
      claimants.set(resource, task_id);
    }
  }
}

export function newRun({
  task_id,
  agent_id = null,
  timeout_seconds = null,
}: NewGroup['assignments'][number]): Run {
  return {
    task_id,
    agent_id,
    state: 'pending',
    result: null,
    error: null,
    cost: 0,
    timeout_seconds,
    started_at: null,
    ended_at: null,
  };
}

const isOver = ({ state }: Run) => state !== 'pending' && state !== 'in_progress';

/** Nothing retries a task whose leases kept lapsing, even if it has retries left. */
const hasFailedForGood = ({ status, retry_count, max_retries, lease_lapses }: Member) =>
  status === 'failed' && (retry_count >= max_retries || lease_lapses >= MAX_LEASE_LAPSES);

export function totalsOf(outcomes: Run[]) {
  const count = (state: Run['state']) => outcomes.filter((run) => run.state === state).length;
  const [total, completed, succeeded] = [outcomes.length, outcomes.filter(isOver).length, count('succeeded')];
  const failed = completed - succeeded;
  return {
    progress: {
      total,
      completed,
      in_progress: count('in_progress'),
      succeeded,
      failed,
      pending: count('pending'),
    },
    agents_succeeded: succeeded,
    agents_failed: failed,
    all_succeeded: succeeded === total,
    total_cost: Number(outcomes.reduce((sum, { cost }) => sum + cost, 0).toPrecision(15)),
  };
}

export function deadlineOf({ state, started_at, timeout_seconds }: Run): number | undefined {
  return state === 'in_progress' && started_at && timeout_seconds
    ? Date.parse(started_at) + Math.ceil(timeout_seconds * 1000)
    : undefined;
}

export interface Step {
  group: Group;
  /** The tasks that are let in, each with the agent to give it to, unless there is none or they have it already. */
  released: { task_id: string; assignee: string | null }[];
  /** Open tasks that the group has given up on, each with the reason. */
  cancels: { task_id: string; reason: string }[];
  /** The totals after each run that started or ended. */
  reports: { task_id: string; state: Run['state']; progress: Group['progress'] }[];
}

/** Moves a group on from what its tasks now are: ends runs, stops early if it must, and lets the next ones in. */
export function advanceGroup(group: Group, members: Members, now: number, cancelReason?: string): Step {
  const at = new Date(now).toISOString();
  const outcomes = group.outcomes.map((run) => ({ ...run }));
  const step: Step = { group, released: [], cancels: [], reports: [] };
  const change = (run: Run, fields: Partial<Run>) => {
    Object.assign(run, fields);
    step.reports.push({ task_id: run.task_id, state: run.state, progress: totalsOf(outcomes).progress });
  };
  const giveUp = (run: Run, state: 'failed' | 'cancelled', reason: string) => {
    change(run, { state, error: reason, ended_at: at });
    step.cancels.push({ task_id: run.task_id, reason });
  };

  let firstError: Run | undefined;
  for (const run of outcomes.filter((each) => !isOver(each))) {
    const task = members.get(run.task_id);
    Object.assign(run, {
      cost: task?.cost ?? run.cost,
      agent_id: (run.started_at && task?.assigned_to) ?? run.agent_id,
    });
    if (task?.status === 'in_review' || task?.status === 'completed') {
      change(run, { state: 'succeeded', result: { outcome: task.outcome, cost: task.cost }, ended_at: at });
    } else if (!task || task.status === 'cancelled' || task.status === 'rejected') {
      // Someone decided against it. That is no error of the run, and stops no other.
      change(run, {
        state: 'failed',
        error: task?.status_reason ?? `The task was ${task?.status ?? 'deleted'}`,
        ended_at: at,
      });
    } else if (hasFailedForGood(task)) {
      change(run, { state: 'failed', error: task.status_reason ?? 'The task failed', ended_at: at });
      firstError ??= run;
    } else if (task.refusal) {
      change(run, {
        state: 'failed',
        error: `The task could not be assigned. ${task.refusal}`,
        ended_at: at,
      });
      firstError ??= run;
    } else if ((deadlineOf(run) ?? Infinity) <= now) {
      giveUp(run, 'failed', `Timed out after ${String(run.timeout_seconds)} seconds`);
      firstError ??= run;
    }
  }

  const stop =
    cancelReason ??
    (group.fail_fast && firstError
      ? `Task ${firstError.task_id} of group ${group.group_id} failed`
      : undefined);
  const runOf = new Map(outcomes.map((run) => [run.task_id, run]));
  const needs = (run: Run) =>
    members.get(run.task_id)?.dependencies.flatMap((id) => runOf.get(id) ?? []) ?? [];
  for (const run of outcomes.filter((each) => !isOver(each))) {
    const lost = needs(run).find((needed) => isOver(needed) && needed.state !== 'succeeded');
    if (stop ?? lost)
      giveUp(run, 'cancelled', stop ?? `It depends on task ${String(lost?.task_id)}, which did not succeed`);
  }
  // A run that waits for another of the group must not take that one's place.
  for (const run of outcomes.filter((each) => each.state === 'pending' && needs(each).every(isOver))) {
    if (totalsOf(outcomes).progress.in_progress >= (group.max_concurrency ?? Infinity)) break;
    change(run, { state: 'in_progress', started_at: at });
    const { task_id, agent_id } = run;
    const task = members.get(task_id);
    const isTheirs = task?.status === 'assigned' && task.assigned_to === agent_id;
    step.released.push({ task_id, assignee: isTheirs ? null : agent_id });
  }

  const ending = outcomes.every(isOver) && {
    status: cancelReason ? ('cancelled' as const) : ('completed' as const),
    completed_at: at,
    total_duration_seconds: (now - Date.parse(group.created_at)) / 1000,
  };
  return { ...step, group: { ...group, outcomes, ...totalsOf(outcomes), ...ending } };
}
