import { plural } from '../../input/wording.js';
import type { PoolFilter } from './pools.js';
import type { Ranker } from './rankers.js';
import { capabilityScore, type Fit, meetsEveryNeed } from './score.js';
import type { AssignmentRequest, Contender, Strategy } from './strategy.js';

/** The agent's fit for the task, or what rules the agent out. */
function assess(agent: Contender, { task, settings, require_all }: AssignmentRequest): Fit | string {
  if (agent.status !== 'active') return 'not active';
  if (agent.workload.free_slots <= 0) return 'at capacity';
  if (require_all && !meetsEveryNeed(agent, task)) return 'without a required skill or role';
  const fit = capabilityScore(agent, task, settings.weights);
  return fit.score >= settings.min_score ? fit : `below the minimum score of ${settings.min_score}`;
}

/** Makes a strategy of a pool filter and a ranker. */
export function scoring(poolsOf: PoolFilter, ranker: Ranker): Strategy {
  return (request) => {
    const pools = poolsOf(request);
    if ('none' in pools) return { ranked: [], reason: pools.none };

    const obstacles = new Map<string, number>();
    for (const group of pools.groups) {
      const qualified = [];
      for (const agent of group) {
        const fit = assess(agent, request);
        if (typeof fit === 'string') obstacles.set(fit, (obstacles.get(fit) ?? 0) + 1);
        else qualified.push({ agent, fit, merit: ranker.merit(fit.score, agent.workload) });
      }
      const [winner] = qualified.sort((a, b) => b.merit - a.merit || b.fit.score - a.fit.score);
      if (!winner) continue;

      const praise = ranker.praise(winner.fit.score, winner.agent.workload);
      return {
        ranked: qualified.map(({ agent, fit }) => ({ agent_id: agent.id, ...fit })),
        reason: `${winner.agent.id} has ${praise} of ${plural(qualified.length, 'candidate')}${pools.among}.`,
      };
    }
    const counts = [...obstacles].map(([obstacle, count]) => `${count} ${obstacle}`);
    return { ranked: [], reason: `No agent${pools.among} can take the task: ${counts.join(', ')}.` };
  };
}
