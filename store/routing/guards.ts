import { sameJson } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import { freeSlots } from '../../shared/routing/agents.js';
import { describeObstacle, obstacleFor } from '../../shared/routing/eligibility.js';
import { startsOver } from '../../shared/routing/offer-fates.js';
import { isRouted } from '../../shared/routing/state.js';
import { factsOfTask } from '../../shared/routing/ticket.js';
import type { Input } from '../../shared/tasks/inputs.js';
import type { Task } from '../../shared/tasks/task.js';
import { strategyInputs } from './candidates.js';
import { findAgent } from './catalogue.js';
import type { Desk } from './desk.js';
import { offerClosed, readOffer } from './offer-rows.js';
import { pendingOffersOf } from './offers.js';
import { assertRoutable } from './task-plan.js';
import { findWaitingTicket } from './tickets.js';

async function assertOfferOpen(desk: Desk, task: Task, offerId: string): Promise<void> {
  const offer = await readOffer(desk.tx, desk.workspace, offerId);
  if (offer.task_id !== task.id || offer.agent !== task.assigned_to) {
    throw new Refusal('forbidden', `Offer ${offer.id} is of task ${offer.task_id} to ${offer.agent}.`);
  }
  // An answer that beat the timer counts, however late it is applied. A timer that is due goes first.
  if (offer.status !== 'pending') throw offerClosed(offer);
}

/** Why `next` may not give this task to this agent after all, if there is a reason. */
async function whyNotPullable(desk: Desk, task: Task, agentId: string): Promise<string | undefined> {
  const { tx, workspace, setup, now } = desk;
  const agent = await findAgent(tx, workspace, agentId);
  if (!agent) return isRouted(task) ? 'Is not registered, and the task has a route.' : undefined;
  if (!isRouted(task)) {
    const takesMore =
      agent.status === 'active' &&
      agent.presence_after_work === null &&
      freeSlots(agent, task.channel, setup) > 0;
    return takesMore ? undefined : `Takes no more work on the channel ${task.channel}.`;
  }
  if ((await pendingOffersOf(desk, agent.id)).some(({ task_id }) => task_id === task.id)) return undefined;

  const ticket = await findWaitingTicket(desk, task.id);
  if (!ticket) return 'The task is not waiting for an agent.';
  const circumstances = { setup, now, pulling: true, ...(await strategyInputs(desk, ticket.strategy)) };
  const obstacle = obstacleFor(agent, ticket, circumstances);
  return obstacle && describeObstacle(obstacle, agent, ticket, circumstances);
}

/** Routing's rules for a command. Without a desk, neither the task nor its assignee has anything to do with routing. */
export async function guardRouting(
  desk: Desk | undefined,
  before: Task,
  task: Task,
  input: Input,
): Promise<void> {
  if ((input.name === 'claim' || input.name === 'assign') && input.offer_id) {
    if (!desk) throw new Refusal('not_found', `Task ${task.id} has no offers.`);
    await assertOfferOpen(desk, task, input.offer_id);
  }
  if (!desk) return;

  const fault =
    input.name === 'claim' && input.pull ? await whyNotPullable(desk, before, input.actor) : undefined;
  if (fault)
    throw new Refusal(
      'no_eligible_agent',
      `${String(task.assigned_to)} cannot take task ${task.id}. ${fault}`,
    );

  if (input.request_id === undefined) return;
  if (startsOver(before, task)) await assertRoutable(desk.tx, task);
  else if (!sameJson(factsOfTask(before), factsOfTask(task)))
    await assertRoutable(desk.tx, task, task.routing?.route_version);
}
