import { type JsonObject, withoutNulls } from '../json.js';
import { Refusal } from '../problems.js';
import { type Command, parseCommand } from './commands.js';
import { LIFECYCLE_COMMANDS, type LifecycleCommandName, ruleOf, type Status } from './lifecycle.js';
import type { Task } from './task.js';

function commandLeadingTo(task: Task, to: Status, namesAssignee: boolean): LifecycleCommandName | undefined {
  const possible = (name: LifecycleCommandName) => ruleOf(name).from.includes(task.status);
  if (to === 'cancelled' && possible('cancel')) return 'cancel';
  if (to === 'assigned' && namesAssignee && possible('assign')) return 'assign';
  if (to === 'completed' && task.required_approvals === 0 && possible('review')) return 'review';
  if (to === task.status) return undefined;
  return LIFECYCLE_COMMANDS.find((name) => ruleOf(name).to === to && possible(name));
}

/** The plain command that a `transition` stands for, from where the task is now. */
export function resolveTransition(
  task: Task,
  transition: Command<'transition'>,
): Command<LifecycleCommandName> {
  const { name: _, to, review_round, ...fields } = transition;
  const name = commandLeadingTo(task, to, Boolean(fields.assignee ?? fields.strategy));
  if (!name) {
    const reachable = new Set(task.allowed_commands.flatMap((allowed) => ruleOf(allowed).to ?? []));
    reachable.delete(task.status);
    const next =
      reachable.size > 0 ? `From here it can move to: ${[...reachable].join(', ')}.` : 'That is final.';
    throw new Refusal(
      'invalid_transition',
      `Cannot move task ${task.id} to ${to}: it is ${task.status}. ${next}`,
    );
  }

  const payload: JsonObject = withoutNulls(fields);
  if (name === 'approve') payload.review_round = review_round;
  if (name === 'assign' && !fields.strategy) payload.assignee ??= task.assigned_to;
  return parseCommand(name, payload, transition.request_id) as Command<LifecycleCommandName>;
}
