import type { Assignment } from './assignment.js';
import { manual } from './manual.js';
import { everyone, subordinates } from './pools.js';
import { highestBid, highestScore, lowestCost, lowestLoad } from './rankers.js';
import { scoring } from './scoring.js';
import type { StrategyName } from './settings.js';
import type { AssignmentRequest, Strategy } from './strategy.js';

/** A route's step calls these with its own candidates, and makes its offers in the order of `ranked`. */
export const STRATEGIES: Record<StrategyName, Strategy> = {
  manual,
  role_based: scoring(everyone, highestScore),
  load_balanced: scoring(everyone, lowestLoad),
  cost_optimized: scoring(everyone, lowestCost),
  auction: scoring(everyone, highestBid),
  hierarchical: scoring(subordinates, highestScore),
};

/** Decides who should get a task. Only `manual` refuses; the others answer with nobody and the reason. */
export function chooseAgent(strategy: StrategyName, request: AssignmentRequest): Assignment {
  const { ranked, reason } = STRATEGIES[strategy](request);
  const [selected = null, ...others] = ranked;
  const listed = new Map(request.agents.map(({ id }, index) => [id, index]));
  const placeOf = (id: string) => listed.get(id) ?? 0;
  const alternatives = others.sort((a, b) => b.score - a.score || placeOf(a.agent_id) - placeOf(b.agent_id));
  return { task_id: request.task.id, strategy_used: strategy, selected, alternatives, reason };
}
