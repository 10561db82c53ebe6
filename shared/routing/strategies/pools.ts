import type { AssignmentRequest, Contender } from './strategy.js';

/** Groups of agents to try in turn, and the words for them in a reason; or why there are none. */
export type Pools = { groups: (readonly Contender[])[]; among: string } | { none: string };

export type PoolFilter = (request: AssignmentRequest) => Pools;

export const everyone: PoolFilter = ({ agents }) =>
  agents.length > 0 ? { groups: [agents], among: '' } : { none: 'There is no agent to choose from.' };

function everyoneBelow(top: string, reportsTo: ReadonlyMap<string, string>): Set<string> {
  const reports = new Map<string, string[]>();
  for (const [agent, supervisor] of reportsTo) {
    const team = reports.get(supervisor);
    if (team) team.push(agent);
    else reports.set(supervisor, [agent]);
  }
  // A set visits what is added during the walk, and nobody twice, so a loop in the tree ends it too.
  const below = new Set([top]);
  for (const agent of below) reports.get(agent)?.forEach((report) => below.add(report));
  below.delete(top);
  return below;
}

/** The delegator's direct reports, and then everyone further down. */
export const subordinates: PoolFilter = ({ task, agents, reports_to = new Map<string, string>() }) => {
  const delegator = task.delegation_chain.at(-1) ?? task.created_by;
  const below = everyoneBelow(delegator, reports_to);
  if (below.size === 0 && !reports_to.has(delegator)) {
    return { none: `The delegator ${delegator} is not in the reporting tree: no reports and no supervisor.` };
  }
  const pool = agents.filter(({ id }) => below.has(id));
  if (pool.length === 0) return { none: `No subordinate of ${delegator} is available.` };

  const isDirect = ({ id }: Contender) => reports_to.get(id) === delegator;
  return {
    groups: [pool.filter(isDirect), pool.filter((agent) => !isDirect(agent))],
    among: ` under ${delegator}`,
  };
};
