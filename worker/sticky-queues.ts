import type { Client } from '@temporalio/client';
import { type TaskAddress, taskWorkflowId } from '../shared/tasks/address.js';
import type { Queries } from '../store/database.js';
import { lastChangedTasks } from '../store/events/read.js';

const EVENTS_FOR_TASKS = 50;
const HISTORY_EVENTS = 30;
const TIMEOUT_MS = 2000;

async function stickyQueuesOf({ workflowService, options }: Client, task: TaskAddress): Promise<string[]> {
  const { history } = await workflowService.getWorkflowExecutionHistoryReverse({
    namespace: options.namespace,
    execution: { workflowId: taskWorkflowId(task) },
    maximumPageSize: HISTORY_EVENTS,
  });
  return (history?.events ?? []).flatMap(({ workflowTaskScheduledEventAttributes: scheduled }) => {
    const { name, normalName } = scheduled?.taskQueue ?? {};
    return name && normalName ? name : [];
  });
}

/**
 * Temporal sends a workflow's tasks to the worker that has it cached, by that worker's sticky queue. For ten
 * seconds after a worker is killed it still does, and each such task sits out the queue's timeout. So a worker
 * that starts has Temporal forget the queues that were in use last. A living worker's next poll restores its own.
 */
export async function releaseStickyQueues(db: Queries, temporal: Client): Promise<void> {
  const tasks = await lastChangedTasks(db, EVENTS_FOR_TASKS);
  const { namespace } = temporal.options;
  // This only saves time, so whatever fails is left at that.
  await temporal.withDeadline(Date.now() + TIMEOUT_MS, async () => {
    const queues = await Promise.all(tasks.map((task) => stickyQueuesOf(temporal, task).catch(() => [])));
    await Promise.allSettled(
      [...new Set(queues.flat())].map((stickyTaskQueue) =>
        temporal.workflowService.shutdownWorker({
          namespace,
          stickyTaskQueue,
          reason: 'A worker has started',
        }),
      ),
    );
  });
}
