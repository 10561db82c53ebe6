import { nextLook } from '../routing/state.js';
import { handIn, hasEnoughReviewers } from './approvals.js';
import { assignTo } from './assignment.js';
import type { Draft } from './draft.js';
import { allowedCommands, isOpen } from './lifecycle.js';
import type { Task } from './task.js';

/** The actor of what Baton does by itself. */
export const BATON_ACTOR = 'baton';

export const TTL_REASON = 'Nobody took it within its time to live';

interface Timer {
  at: number;
  /** Must leave the task without this timer, or the workflow would fire it for ever. */
  fire(draft: Draft): void;
}

function authorizationTimer({ authorization }: Task): Timer | undefined {
  if (!authorization?.expires_at) return undefined;
  return {
    at: Date.parse(authorization.expires_at),
    fire: (draft) => draft.moveTo('cancelled', { reason: 'Authorization timed out' }),
  };
}

function deadlineTimer({ deadline, overdue }: Task): Timer | undefined {
  if (!deadline || overdue) return undefined;
  return {
    at: Date.parse(deadline),
    fire(draft) {
      draft.set({ overdue: true });
      draft.emit('task.overdue', { deadline });
    },
  };
}

function whyNotReassignable(task: Task, assignee: string): string | undefined {
  if (!allowedCommands(task).includes('assign')) return `The task is ${task.status}.`;
  if (!hasEnoughReviewers({ ...task, assigned_to: assignee })) return 'That would leave too few reviewers.';
  return undefined;
}

function escalationTimer({ deadline, escalations, escalated_after_seconds }: Task): Timer | undefined {
  const next = escalations.find(({ after_seconds }) => after_seconds > (escalated_after_seconds ?? -1));
  if (!deadline || !next) return undefined;
  const { after_seconds, assignee, priority } = next;
  return {
    at: Date.parse(deadline) + Math.round(after_seconds * 1000),
    fire(draft) {
      const reassigns = assignee && assignee !== draft.task.assigned_to;
      const not_reassigned = reassigns ? whyNotReassignable(draft.task, assignee) : undefined;
      draft.set({ escalated_after_seconds: after_seconds, priority: priority ?? draft.task.priority });
      draft.emit('task.escalated', { ...next, not_reassigned });
      if (reassigns && !not_reassigned) assignTo(draft, assignee);
    },
  };
}

function expiryTimer({ expires_at }: Task): Timer | undefined {
  if (!expires_at) return undefined;
  return { at: Date.parse(expires_at), fire: (draft) => draft.moveTo('cancelled', { reason: TTL_REASON }) };
}

/** The store moves the task on when it commits, as that takes matching. */
function routeTimer({ routing }: Task): Timer | undefined {
  const at = routing ? nextLook(routing) : undefined;
  return at === undefined ? undefined : { at, fire: () => undefined };
}

/** Hands the work in for the agent, where that needs nothing from them. Either way the store then ends the offer. */
function wrapUpTimer({ routing }: Task): Timer | undefined {
  const { agent, expires_at } = routing?.offers.find(({ status }) => status === 'wrapping') ?? {};
  if (!agent || !expires_at) return undefined;
  return {
    at: Date.parse(expires_at),
    fire(draft) {
      const { possible_outcomes, result_schema, dependencies } = draft.task;
      const needsNothing =
        !possible_outcomes &&
        !result_schema &&
        dependencies.length === 0 &&
        allowedCommands(draft.task).includes('review');
      if (needsNothing) handIn(draft, { actor: agent, note: 'The time to wrap up ran out' });
    },
  };
}

/** The first thing that will happen to the task if nobody touches it. Timers follow from the task alone. */
export function nextTimer(task: Task): Timer | undefined {
  if (!isOpen(task)) return undefined;
  const timers = [
    deadlineTimer(task),
    escalationTimer(task),
    authorizationTimer(task),
    expiryTimer(task),
    routeTimer(task),
    wrapUpTimer(task),
  ];
  return timers.filter((timer) => timer !== undefined).sort((a, b) => a.at - b.at)[0];
}
