import type { Client } from '@temporalio/client';
import { isConnected, wasNeverTaken } from '../../client/signals/connection.js';
import { TaskWorkflows } from '../../client/signals/task-workflows.js';

/** A way to reach tasks' workflows. */
export interface Line {
  workflows: TaskWorkflows;
  /** Whether a call that failed with this error certainly had no effect. */
  wasNeverTaken: (error: unknown) => boolean;
}

/**
 * Returns the function that picks the line for a call.
 *
 * @param ofWorker A client on the connection of a worker in this process. It costs less, and hands a new
 * workflow straight to that worker. But it retries by itself, which hides whether a failed call got through,
 * so it is used only while the API's own connection is up.
 */
export function temporalLines(own: Client, taskQueue: string, ofWorker?: Client): () => Line {
  const plain = { workflows: new TaskWorkflows(own, taskQueue), wasNeverTaken };
  if (!ofWorker) return () => plain;
  const direct = {
    workflows: new TaskWorkflows(ofWorker, taskQueue, { eager: true }),
    wasNeverTaken: () => false,
  };
  return () => (isConnected(own) ? direct : plain);
}
