import type { Task } from '../shared/tasks/task.js';
import type { BatonClient } from './client.js';

/** The subtask that `delegate` made, given its answer. A repeated idempotency key leads to an earlier one. */
export async function delegatedSubtask(
  client: BatonClient,
  parent: Task,
  idempotencyKey?: string | null,
): Promise<Task> {
  for (const id of parent.subtask_ids.toReversed()) {
    const subtask = await client.tasks.get(id);
    if (!idempotencyKey || subtask.idempotency_key === idempotencyKey) return subtask;
  }
  throw new Error(`Task ${parent.id} has no such subtask.`);
}
