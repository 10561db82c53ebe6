import { sameJson } from '../../shared/json.js';
import { clockAt } from '../../shared/routing/expressions/clock.js';
import { matches } from '../../shared/routing/expressions/evaluate.js';
import { parseExpression } from '../../shared/routing/expressions/parse.js';
import { skipScope } from '../../shared/routing/expressions/scopes.js';
import { MAX_OFFER_ROUNDS, type Offer } from '../../shared/routing/offers.js';
import { basePriority, type Routing } from '../../shared/routing/state.js';
import { factsOfTask, type Ticket, ticketFor } from '../../shared/routing/ticket.js';
import {
  DEAD_END_REASONS,
  type DeadEnd,
  isPastDeadline,
  leaveStep,
  matchesAsBefore,
  startWalk,
  stepOf,
  type Walk,
  withPriority,
} from '../../shared/routing/walk.js';
import type { Task } from '../../shared/tasks/task.js';
import { type Background, backgroundOf, presenceCounts } from './candidates.js';
import { findThing } from './catalogue.js';
import type { Desk, EventContext, RoutingView } from './desk.js';
import { offerTask } from './matching.js';
import { walkOf } from './task-plan.js';
import { saveTicket } from './tickets.js';

/** Where the task now waits, or why it must be cancelled. */
export type WalkResult = Routing | { cancel: string };

export const contextOf = ({ id, version, project, assigned_to }: Task): EventContext => ({
  task_id: id,
  version,
  project,
  assignee: assigned_to,
});

export const offersAsShown = (offers: Offer[]): Routing['offers'] =>
  offers.map(({ id, agent, status, expires_at }) => ({ id, agent, status, expires_at }));

export async function shouldSkip(
  view: RoutingView,
  { plan, facts, now }: Walk,
  routing: Routing,
): Promise<boolean> {
  const { skip_if } = stepOf(plan, routing);
  if (skip_if === undefined) return false;
  return matches(
    parseExpression(skip_if).expression,
    skipScope(facts, await presenceCounts(view, routing.queue), clockAt(now, plan.time_zone)),
  );
}

function placeOf(task: Task, { route_version, filter, filter_name, step, queue, priority }: Routing) {
  return { route: task.route, route_version, filter, filter_name, step, queue, priority };
}

async function alertIfUnknown(
  desk: Desk,
  task: Task,
  routing: Routing,
  { known_agent, queue }: Ticket,
): Promise<void> {
  if (!known_agent) return;
  const agent = await findThing(desk.tx, desk.workspace, 'agent', known_agent);
  const fault = !agent
    ? 'is not registered'
    : queue !== null && !agent.queues.includes(queue)
      ? `is not in the queue ${queue}`
      : undefined;
  if (fault)
    desk.emit(
      'route.alert',
      { ...placeOf(task, routing), reason: `The known agent ${known_agent} ${fault}.` },
      contextOf(task),
    );
}

function nextRetry({ declined, now }: Background): string | null {
  return (
    [...declined.values()].filter((until) => until !== null && Date.parse(until) > now).sort()[0] ?? null
  );
}

/** Tries one step: the task is offered, waits there, or leaves it. */
async function tryStep(
  desk: Desk,
  task: Task,
  walk: Walk,
  routing: Routing,
  justEntered: boolean,
): Promise<WalkResult | 'timeout' | 'skipped'> {
  if (isPastDeadline(routing, walk.now)) return 'timeout';
  const ticket = ticketFor(task, walk.plan, routing);
  const background = await backgroundOf(desk, ticket);
  if (background.rounds >= MAX_OFFER_ROUNDS)
    return { cancel: `Nobody accepted it in ${MAX_OFFER_ROUNDS} rounds of offers` };

  const offers = offersAsShown(await offerTask(desk, ticket, background, contextOf(task)));
  if (offers.length === 0 && justEntered) {
    await alertIfUnknown(desk, task, routing, ticket);
    if (await shouldSkip(desk, walk, routing)) return 'skipped';
  }
  const waits: Routing = {
    ...routing,
    state: offers.length > 0 ? 'offered' : 'waiting',
    offers,
    retry_at: nextRetry(background),
    outdated: false,
  };
  await desk.write(saveTicket(task, waits, ticket));
  return waits;
}

/** Goes from step to step until the task is offered, has to wait, or runs out of steps. */
async function walkOn(
  desk: Desk,
  task: Task,
  walk: Walk,
  start: Routing | DeadEnd,
  entering: boolean,
): Promise<WalkResult> {
  const context = contextOf(task);
  let previous_queue = task.routing?.state === 'ended' ? null : task.routing?.queue;
  let routing = start;
  for (let justEntered = entering; typeof routing !== 'string'; justEntered = true) {
    if (justEntered) desk.emit('route.step_entered', { ...placeOf(task, routing), previous_queue }, context);
    const result = await tryStep(desk, task, walk, routing, justEntered);
    if (typeof result !== 'string') return result;
    if (result === 'timeout') desk.emit('route.step_timeout', placeOf(task, routing), context);
    previous_queue = routing.queue;
    routing = leaveStep(walk, routing, result);
  }
  desk.emit(
    routing === 'timeout' ? 'route.timeout' : 'route.skipped',
    { route: task.route, queue: previous_queue },
    context,
  );
  return { cancel: DEAD_END_REASONS[routing] };
}

async function startOn(desk: Desk, task: Task, walk: Walk): Promise<WalkResult> {
  desk.emit('route.entered', { route: task.route, route_version: walk.route_version }, contextOf(task));
  return walkOn(desk, task, walk, startWalk(walk), true);
}

/** From the top, on the route's latest version. */
export async function startRoute(desk: Desk, task: Task): Promise<WalkResult> {
  return startOn(desk, task, await walkOf(desk.tx, task, desk.now));
}

/** From where the task is, on the version that it entered. */
export async function continueRoute(
  desk: Desk,
  before: Task,
  task: Task,
  current: Routing,
  pending: Offer[],
): Promise<WalkResult> {
  const walk = await walkOf(desk.tx, task, desk.now, current.route_version);
  const routing = basePriority(before) === basePriority(task) ? current : withPriority(walk, current);
  const outdated = routing.outdated || !sameJson(factsOfTask(before), factsOfTask(task));

  if (pending.length > 0) {
    const offered: Routing = { ...routing, state: 'offered', offers: offersAsShown(pending), outdated };
    await desk.write(saveTicket(task, offered, ticketFor(task, walk.plan, offered)));
    return offered;
  }
  return outdated && !matchesAsBefore(walk, routing)
    ? startOn(desk, task, walk)
    : walkOn(desk, task, walk, routing, false);
}
