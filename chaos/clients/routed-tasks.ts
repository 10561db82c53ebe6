import type { BatonClient } from '../../client/index.js';
import type { Offer } from '../../shared/routing/offers.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Records } from '../records.js';
import { type Caller, command, creation, type Order } from './caller.js';

/** Those who answer offers, with their capacities. */
export const AGENTS = { una: 1, val: 1, wes: 2 };
/** Is offline, and asks for work instead. */
export const PULLER = 'pia';

const PROJECT = 'desk';
/** More than the agents have room for, so that there is always a chance to overbook one. */
const MOST_OPEN = 7;

export async function setUpDesk(api: BatonClient, { capacities }: Records): Promise<void> {
  await api.routing.update({ timeout_presence: null });
  await api.queues.create({ id: 'everyone', max_offers: 2 });
  await api.routes.create({
    id: 'desk',
    configuration: { default_filter: { queue: 'everyone' } },
    offer_timeout_seconds: 4,
  });
  Object.assign(capacities, AGENTS, { [PULLER]: 1 });
  for (const [id, capacity] of Object.entries(capacities))
    await api.agents.create({ id, capacity, presence: id === PULLER ? 'offline' : 'available' });
}

async function openTasks(api: BatonClient, assigned_to?: string): Promise<Task[]> {
  const status = ['created', 'assigned', 'in_progress'] as const;
  return (await api.tasks.list({ project: PROJECT, status: [...status], assigned_to })).data;
}

/** Keeps the queue filled, cancels a task now and then, and ends once the agents have emptied it. */
export async function postRoutedTasks(caller: Caller): Promise<void> {
  for (let number = 1; caller.mayBeginMore; number++) {
    const id = `routed-task-${number}`;
    await caller.must(creation({ id, title: id, project: PROJECT, route: 'desk' }));
    if (caller.dice.oneIn(8)) await caller.order(command(id, 'cancel', 'max'));
    await caller.until(async (api) => (await openTasks(api)).length < MOST_OPEN);
  }
  await caller.until(async (api) => (await openTasks(api)).length === 0);
}

function answer({ id, agent, task_id }: Offer, verb: 'accept' | 'reject'): Order<Offer> {
  return {
    what: `${verb} the offer of ${task_id} by ${agent}`,
    send: (api) => api.as(agent).offers[verb](id),
    mark: () => `offer.${verb}ed ${id}`,
  };
}

/** An empty answer is not remembered, and an attempt that was given up may still claim. So an id is kept until it gives a task. */
function pull(isOver: () => boolean): Order<Task | undefined> {
  return {
    what: `pull by ${PULLER}`,
    async send(api, request_id) {
      let task: Task | undefined;
      while (!task && !isOver())
        task = await api.as(PULLER).tasks.next({ project: PROJECT, request_id, wait_seconds: 1 });
      return task;
    },
    mark: (_requestId, task) => task && `pull ${task.id} ${task.version}`,
    task: (task) => task,
  };
}

async function finishOwnTasks(caller: Caller, agent: string): Promise<void> {
  for (const { id } of await caller.until((api) => openTasks(api, agent)))
    await caller.order(command(id, caller.dice.oneIn(8) ? 'release' : 'review', agent));
}

/** The agent that the caller is named for accepts most offers, rejects some and lets some time out. */
export async function answerOffers(caller: Caller, isOver: () => boolean): Promise<void> {
  const agent = caller.name;
  const seen = new Set<string>();
  while (!isOver()) {
    const { data: offers } = await caller.until((api) => api.offers.list({ agent, status: ['pending'] }));
    for (const offer of offers.filter(({ id }) => !seen.has(id))) {
      seen.add(offer.id);
      if (caller.mayBeginMore && caller.dice.oneIn(12)) continue;
      await caller.order(answer(offer, caller.mayBeginMore && caller.dice.oneIn(6) ? 'reject' : 'accept'));
    }
    await caller.pause();
    await finishOwnTasks(caller, agent);
  }
}

export async function pullTasks(caller: Caller, isOver: () => boolean): Promise<void> {
  while (!isOver()) {
    await caller.order(pull(isOver));
    await caller.pause();
    await finishOwnTasks(caller, PULLER);
  }
}
