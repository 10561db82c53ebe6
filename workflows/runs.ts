import { workflowInfo } from '@temporalio/workflow';

/** The signals that a run hands to the next. All else is read from the store. */
export interface Carried<Signal> {
  waiting: Signal[];
  /** How many signals the earlier runs received. */
  received: number;
}

export interface RunOptions<Signal = never> {
  inbox?: Carried<Signal>;
  /** How many steps a run takes before it continues as new. Default: 500. */
  roll_over_after?: number;
}

export const MAX_CARRIED_BYTES = 512 * 1024;

/** Whoever starts a workflow can pass anything, and an error from that would be retried for ever. */
export function readRunOptions<Signal>(options: RunOptions<Signal> | null | undefined) {
  const { inbox, roll_over_after: steps } = options ?? {};
  const isOurs = workflowInfo().continuedFromExecutionRunId !== undefined;
  return {
    inbox: isOurs && Array.isArray(inbox?.waiting) ? inbox : { waiting: [], received: 0 },
    roll_over_after: typeof steps === 'number' ? Math.max(1, steps) : 500,
  };
}

export const runIsFull = (taken: number, most: number) =>
  taken >= most || workflowInfo().continueAsNewSuggested;
