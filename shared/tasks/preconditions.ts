import { hasRole } from '../access/roles.js';
import { plural } from '../input/wording.js';
import { Refusal } from '../problems.js';
import type { Command, Sender } from './commands.js';
import { leaseLost } from './lease.js';
import {
  allowedMoves,
  isOpen,
  type LifecycleCommandName,
  needsSpentRetry,
  ruleOf,
  type Status,
} from './lifecycle.js';
import type { Task } from './task.js';

/** Refuses a command from a sender whose picture of the task is out of date. */
export function assertCurrent(task: Task, { lease_id, expected_version }: Command): void {
  if (lease_id != null && lease_id !== task.lease?.id) throw leaseLost(lease_id, task.id);
  if (expected_version != null && expected_version !== task.version) {
    throw new Refusal(
      'version_conflict',
      `Task ${task.id} is at version ${task.version}, not ${expected_version}. Read it again, then decide.`,
    );
  }
}

const spoken = (status: Status) =>
  status === 'auth_required' ? 'awaiting authorization' : status.replace('_', ' ');

export function assertStateAllows(task: Task, name: LifecycleCommandName): void {
  const { from } = ruleOf(name);
  if (!from.includes(task.status)) {
    const needed = from.length <= 2 ? `, not ${from.map(spoken).join(' or ')}` : '';
    const next = isOpen(task) ? `From here it can: ${allowedMoves(task).join(', ')}.` : 'That is final.';
    throw new Refusal(
      'invalid_transition',
      `Cannot ${name} task ${task.id}: it is ${spoken(task.status)}${needed}. ${next}`,
    );
  }
  if (needsSpentRetry(task, name)) {
    throw new Refusal(
      'retries_exhausted',
      `Task ${task.id} has used its ${plural(task.max_retries, 'retry', 'retries')}. Cancel it, or have a manager raise max_retries.`,
    );
  }
}

/** @param onBehalf Whether a manager may stand in for the assignee, as in a `transition`. */
export function assertPermitted(
  task: Task,
  name: LifecycleCommandName,
  sender: Sender,
  onBehalf: boolean,
): void {
  const { actor, actor_role: role } = sender;
  const { by } = ruleOf(name);
  const isManager = hasRole(role, 'manager');
  const isAssignee = actor === task.assigned_to;
  const action = `${name} task ${task.id}`;

  if (!hasRole(role, 'member')) throw new Refusal('forbidden', `A viewer cannot ${action}.`);
  if (by === 'manager' && !isManager) throw new Refusal('forbidden', `Only a manager may ${action}.`);
  if (by === 'owner' && !isManager && !isAssignee) {
    throw new Refusal('forbidden', `Only its assignee or a manager may ${action}.`);
  }
  if (by === 'assignee' && !isAssignee && !(isManager && onBehalf)) {
    const hint = isManager ? ' A manager can do it for them with transition.' : '';
    throw new Refusal(
      'not_assignee',
      `Only its assignee, ${String(task.assigned_to)}, may ${action}.${hint}`,
    );
  }
}
