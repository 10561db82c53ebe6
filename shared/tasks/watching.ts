import type { Status } from './lifecycle.js';
import type { Task } from './task.js';

/** The signal by which a workflow hears of a task that it watches. */
export const TASK_CHANGED_SIGNAL = 'task_changed';

/** It may arrive twice; `version` tells. Results are left out to keep histories small: read them from the store. */
export interface TaskChanged {
  task_id: string;
  version: number;
  at: string;
  status: Status | 'deleted';
  previous_status: Status;
  outcome: string | null;
  retries_left: number;
  cost: number;
}

/** What watchers are told of a change, if anything. */
export function newsOf(before: Task, after: Task, deleted: boolean): TaskChanged | undefined {
  if (!deleted && after.status === before.status && after.cost === before.cost) return undefined;
  return {
    task_id: after.id,
    version: after.version,
    at: after.updated_at,
    status: deleted ? 'deleted' : after.status,
    previous_status: before.status,
    outcome: after.outcome,
    retries_left: Math.max(0, after.max_retries - after.retry_count),
    cost: after.cost,
  };
}
