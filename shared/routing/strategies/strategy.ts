import type { Task } from '../../tasks/task.js';
import type { Candidate } from './assignment.js';
import type { Capabilities, Needs } from './score.js';
import type { AssignmentSettings } from './settings.js';

export const AGENT_STATUSES = ['active', 'onboarding', 'on_leave', 'terminated'] as const;

export interface Workload {
  active_task_count: number;
  /** What the agent has spent so far. */
  total_cost: number;
  /** Room left on the task's channel. */
  free_slots: number;
}

/** An agent as a strategy sees it. */
export interface Contender extends Capabilities {
  id: string;
  status: (typeof AGENT_STATUSES)[number];
  workload: Workload;
}

export interface AssignmentRequest {
  task: Needs & Pick<Task, 'id' | 'created_by' | 'delegation_chain'>;
  /** A complete tie goes to the agent listed first. */
  agents: readonly Contender[];
  settings: Pick<AssignmentSettings, 'min_score' | 'weights'>;
  /** Each agent's supervisor, by id, for `hierarchical`. It includes those who are not among `agents`. */
  reports_to?: ReadonlyMap<string, string>;
  /** Makes the required skills and role filters, not only preferences. */
  require_all?: boolean;
  /** The agent that `manual` gives the task to. */
  assignee?: string | null;
}

export interface Ranking {
  /** Everyone who qualifies, the strategy's first choice first. */
  ranked: Candidate[];
  /** Why the first one won, or why there is none. */
  reason: string;
}

export type Strategy = (request: AssignmentRequest) => Ranking;
