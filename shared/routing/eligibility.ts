import { type Agent, capacityOn, factsOf, freeSlots, loadOn } from './agents.js';
import { clockAt } from './expressions/clock.js';
import { matches } from './expressions/evaluate.js';
import { describeFailure, failuresOf } from './expressions/failures.js';
import { comparatorOf, parseOrderBy } from './expressions/order-by.js';
import { parseExpression } from './expressions/parse.js';
import { agentScope, targetScope } from './expressions/scopes.js';
import type { Setup } from './setup.js';
import { STRATEGIES } from './strategies/choose.js';
import type { Contender } from './strategies/strategy.js';
import type { Ticket } from './ticket.js';

export interface Circumstances {
  setup: Setup;
  now: number;
  /** Agents who rejected the task or let an offer of it lapse, each with the end of their pause, if they have one. */
  declined?: ReadonlyMap<string, string | null>;
  /** An agent who asks for work need not be in an available presence. */
  pulling?: boolean;
  /** For strategies. */
  reports_to?: ReadonlyMap<string, string>;
  costs?: ReadonlyMap<string, number>;
}

export function answersTo({ id, sid, name }: Agent, reference: string): boolean {
  return reference === id || reference === sid || reference.toLowerCase() === name.toLowerCase();
}

export function contenderOf(agent: Agent, free_slots: number, costs: Circumstances['costs']): Contender {
  const { id, status, role, level, skills, secondary_skills, load } = agent;
  const active_task_count = Object.values(load).reduce((sum, { used }) => sum + used, 0);
  const workload = { active_task_count, free_slots, total_cost: costs?.get(id) ?? 0 };
  return { id, status, role, level, primary_skills: skills, secondary_skills, workload };
}

function byStrategy(
  agents: Agent[],
  { strategy, needs, require_all }: Ticket,
  { setup, reports_to, costs }: Circumstances,
) {
  if (!strategy || !needs) return undefined;
  // The step has already said who may have the task, so a score only ranks.
  const settings = { ...setup.settings.assignment, min_score: 0 };
  const contenders = agents.map((agent) => contenderOf(agent, 1, costs));
  return STRATEGIES[strategy]({ task: needs, agents: contenders, settings, reports_to, require_all });
}

function stepExpression(
  agent: Agent,
  { expression = '', facts, time_zone }: Ticket,
  { setup, now }: Circumstances,
) {
  return [
    parseExpression(expression).expression,
    targetScope(facts, factsOf(agent, setup), clockAt(now, time_zone)),
  ] as const;
}

type Check<Result> = (agent: Agent, ticket: Ticket, circumstances: Circumstances) => Result;

/** What can keep an agent from being offered a task, in the order in which it is looked for. Matching and `explain` share it. */
const OBSTACLES = {
  not_in_queue: {
    applies: (agent, { queue }) => queue !== null && !agent.queues.includes(queue),
    says: (_agent, { queue }) => `Not a member of the queue ${String(queue)}.`,
  },
  not_the_known_agent: {
    applies: (agent, { known_agent }) => known_agent !== undefined && !answersTo(agent, known_agent),
    says: (_agent, { known_agent }) =>
      known_agent
        ? `The step is for ${known_agent} alone.`
        : 'The step is for a known agent, and the task names none.',
  },
  not_active: {
    applies: (agent) => agent.status !== 'active',
    says: (agent) => `Has the status ${agent.status}.`,
  },
  unavailable: {
    applies: (agent, { ignore_capacity }, { pulling }) => !agent.available && !ignore_capacity && !pulling,
    says: (agent) => `Is in the presence ${agent.presence}.`,
  },
  leaving: {
    applies: (agent, { ignore_capacity }) => agent.presence_after_work !== null && !ignore_capacity,
    says: (agent) => `Is finishing up before moving to ${String(agent.presence_after_work)}.`,
  },
  channel_disabled: {
    applies: (agent, { channel, ignore_capacity }) =>
      agent.disabled_channels.includes(channel) && !ignore_capacity,
    says: (_agent, { channel }) => `Has the channel ${channel} switched off.`,
  },
  at_capacity: {
    applies: (agent, { channel, ignore_capacity }, { setup }) =>
      freeSlots(agent, channel, setup) === 0 && !ignore_capacity,
    says: (agent, { channel }, { setup }) =>
      setup.settings.multi_task_enabled
        ? `Has ${loadOn(agent, channel).used} of ${capacityOn(agent, channel)} slots in use on the channel ${channel}.`
        : 'Has no room: the workspace allows one task at a time.',
  },
  needed_as_reviewer: {
    applies: (agent, { barred }) => barred.includes(agent.id),
    says: () => 'Is a reviewer whom the task cannot spare.',
  },
  expression: {
    applies: (agent, ticket, circumstances) =>
      ticket.expression !== undefined && !matches(...stepExpression(agent, ticket, circumstances)),
    says: (...context) =>
      `${failuresOf(...stepExpression(...context))
        .map(describeFailure)
        .join('; ')}.`,
  },
  strategy: {
    applies: (agent, ticket, circumstances) =>
      byStrategy([agent], ticket, circumstances)?.ranked.length === 0,
    says: (agent, ticket, circumstances) => byStrategy([agent], ticket, circumstances)?.reason ?? '',
  },
  rejected: {
    applies: (agent, _ticket, { declined, now }) => Date.parse(declined?.get(agent.id) ?? '') > now,
    says: (agent, _ticket, { declined }) =>
      `Rejected it, and is not asked again before ${String(declined?.get(agent.id))}.`,
  },
} satisfies Record<string, { applies: Check<boolean>; says: Check<string> }>;

export type Obstacle = keyof typeof OBSTACLES;
export const OBSTACLE_NAMES = Object.keys(OBSTACLES) as Obstacle[];

export const obstacleFor: Check<Obstacle | undefined> = (...context) =>
  OBSTACLE_NAMES.find((name) => (OBSTACLES[name].applies as Check<boolean>)(...context));

export function describeObstacle(obstacle: Obstacle, ...context: Parameters<Check<string>>): string {
  return (OBSTACLES[obstacle].says as Check<string>)(...context);
}

function inOrder(agents: Agent[], ticket: Ticket, circumstances: Circumstances): Agent[] {
  const ranking = byStrategy(agents, ticket, circumstances);
  if (ranking) {
    const byId = new Map(agents.map((agent) => [agent.id, agent]));
    return ranking.ranked.flatMap(({ agent_id }) => byId.get(agent_id) ?? []);
  }
  if (!ticket.order_by) return agents;
  const compare = comparatorOf(parseOrderBy(ticket.order_by));
  const scoped = agents.map((agent) => ({ agent, scope: agentScope(factsOf(agent, circumstances.setup)) }));
  return scoped.sort((a, b) => compare(a.scope, b.scope)).map(({ agent }) => agent);
}

/**
 * Who is offered the task, best first. Whoever declined it comes up only when nobody else can.
 *
 * @param eligible Agents with no obstacle, in order of rotation, which breaks ties.
 */
export function rank(eligible: Agent[], ticket: Ticket, circumstances: Circumstances): Agent[] {
  const fresh = eligible.filter(({ id }) => !circumstances.declined?.has(id));
  return inOrder(fresh.length > 0 ? fresh : eligible, ticket, circumstances);
}
