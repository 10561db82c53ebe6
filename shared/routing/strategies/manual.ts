import { quote } from '../../input/wording.js';
import { invalidField, Refusal } from '../../problems.js';
import type { Strategy } from './strategy.js';

/** Whoever names an agent has judged the fit and the load, so neither is checked. */
export const manual: Strategy = ({ agents, assignee }) => {
  if (assignee == null) {
    throw invalidField(
      'assignee',
      'The manual strategy needs an assignee. Name one, or use another strategy.',
    );
  }
  const status = agents.find(({ id }) => id === assignee)?.status;
  if (status !== 'active') {
    const fault = status ? `is ${status}, not active` : 'is not among the agents to choose from';
    throw new Refusal('no_eligible_agent', `Agent ${quote(assignee)} ${fault}.`);
  }
  const reason = `${assignee} was named in the request.`;
  return { ranked: [{ agent_id: assignee, score: 1, matched_skills: [], reason }], reason };
};
