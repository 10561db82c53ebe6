import type { Caller } from '../../shared/access/keys.js';
import { hasRole } from '../../shared/access/roles.js';
import { type LifecycleCommandName, ruleOf } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import { words } from '../ui/words.js';

const LABELS: Partial<Record<LifecycleCommandName, string>> = {
  review: 'Hand in',
  request_auth: 'Ask for authorization',
  cancel: 'Cancel task',
  fail: 'Report failure',
};

export const labelOf = (name: LifecycleCommandName) => LABELS[name] ?? words(name);

/** The commands that this person may send now. The server decides again; this only chooses the buttons. */
export function actionsFor(
  task: Task,
  { agent, role }: Pick<Caller, 'agent' | 'role'>,
): LifecycleCommandName[] {
  if (!hasRole(role, 'member')) return [];
  const assignee = task.assigned_to === agent;
  const manager = hasRole(role, 'manager');
  const standing = { member: true, assignee, manager, owner: manager || assignee };
  const reviews = task.reviewers.length === 0 || task.reviewers.includes(agent);
  const didTheWork = assignee || task.worked_by.includes(agent);
  const conditions: Partial<Record<LifecycleCommandName, boolean>> = {
    approve:
      reviews &&
      (task.allow_self_approval || !didTheWork) &&
      !task.approvals.some(({ actor }) => actor === agent),
    reject: reviews,
    rework: reviews,
    authorize: task.authorization?.requested_by !== agent && (manager || (reviews && !assignee)),
    deny: manager || assignee || reviews,
  };
  return task.allowed_commands.filter((name) => standing[ruleOf(name).by] && (conditions[name] ?? true));
}
