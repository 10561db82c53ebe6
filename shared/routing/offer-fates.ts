import { sameJson } from '../json.js';
import { isOpen } from '../tasks/lifecycle.js';
import type { Task } from '../tasks/task.js';
import type { Offer, OfferStatus } from './offers.js';
import { isRouted } from './state.js';
import { barredAgents } from './ticket.js';

/** Whose slot a task takes up, if anyone's. */
export function slotOf(task: Task | undefined): { agent: string; channel: string } | undefined {
  const isActive = task?.status === 'assigned' || task?.status === 'in_progress';
  return isActive && task.assigned_to !== null
    ? { agent: task.assigned_to, channel: task.channel }
    : undefined;
}

export function wantsRouting(task: Task | undefined): boolean {
  return task?.status === 'created' && isRouted(task);
}

/** Whether the task must walk from the top, with a fresh clock: it is new, was released, or goes another way now. */
export function startsOver(before: Task | undefined, after: Task): boolean {
  const way = ({ route, channel, routing_target }: Task) => [route, channel, routing_target];
  return (
    !before || !wantsRouting(before) || before.routing?.state === 'held' || !sameJson(way(before), way(after))
  );
}

export interface Fate {
  to: Exclude<OfferStatus, 'pending'>;
  reason?: string;
}

export interface Turn {
  /** Undefined where the task was deleted. */
  task: Task | undefined;
  leavesItsStep: boolean;
  /** Whether the new assignee had one of the open offers. */
  acceptedByOffer: boolean;
  now: number;
}

const hasRunOut = ({ expires_at }: Offer, now: number) =>
  expires_at !== null && Date.parse(expires_at) <= now;

function fateOfPending(
  offer: Offer & { runs_full_time: boolean },
  { task, leavesItsStep, acceptedByOffer, now }: Turn,
): Fate | undefined {
  if (!task) return { to: 'canceled', reason: 'The task was deleted' };
  if (!isOpen(task)) return { to: 'canceled', reason: task.status_reason ?? `The task was ${task.status}` };
  if (task.assigned_to === offer.agent) return { to: 'accepted' };
  if (task.assigned_to !== null) {
    return acceptedByOffer
      ? { to: 'rescinded', reason: 'Another agent accepted' }
      : { to: 'canceled', reason: 'The task was given to another agent' };
  }
  if (hasRunOut(offer, now))
    return {
      to: 'timeout',
      reason: offer.runs_full_time ? 'Not answered in time' : 'Not answered before the step ended',
    };
  if (leavesItsStep) return { to: 'canceled', reason: 'The task was routed again' };
  return barredAgents(task).includes(offer.agent)
    ? { to: 'canceled', reason: 'The agent is needed as a reviewer' }
    : undefined;
}

function fateOfAccepted(offer: Offer, { task, now }: Turn): Fate | undefined {
  if (!task) return { to: 'completed', reason: 'The task was deleted' };
  if (task.status === 'in_review' || task.status === 'completed')
    return { to: 'completed', reason: 'The work was handed in' };
  if (!isOpen(task)) return { to: 'completed', reason: `The task was ${task.status}` };
  if (task.assigned_to !== offer.agent)
    return { to: 'completed', reason: 'The task was taken from the agent' };
  return hasRunOut(offer, now) ? { to: 'completed', reason: 'The time to wrap up ran out' } : undefined;
}

/** What a change to its task does to an open offer, if anything. */
export function fateOf(offer: Offer & { runs_full_time: boolean }, turn: Turn): Fate | undefined {
  return offer.status === 'pending' ? fateOfPending(offer, turn) : fateOfAccepted(offer, turn);
}
