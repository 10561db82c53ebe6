import { brief } from './score.js';
import { rounded } from './settings.js';
import type { Workload } from './strategy.js';

/** The highest merit wins, and of equal merits the higher score. */
export interface Ranker {
  merit(score: number, workload: Workload): number;
  /** Ends the sentence "ana has …". */
  praise(score: number, workload: Workload): string;
}

export const highestScore: Ranker = {
  merit: (score) => score,
  praise: (score) => `the highest score (${brief(score)})`,
};

export const lowestLoad: Ranker = {
  merit: (_score, { active_task_count }) => -active_task_count,
  praise: (_score, { active_task_count }) => `the fewest active tasks (${active_task_count})`,
};

export const lowestCost: Ranker = {
  merit: (_score, { total_cost }) => -total_cost,
  praise: (_score, { total_cost }) => `the lowest cost so far (${total_cost})`,
};

const bid = (score: number, { active_task_count }: Workload) => rounded(score / (1 + active_task_count));

export const highestBid: Ranker = {
  merit: bid,
  praise: (score, workload) => `the highest bid (${brief(bid(score, workload))})`,
};
