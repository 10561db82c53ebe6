import { condition, proxyLocalActivities, setDefaultSignalHandler, workflowInfo } from '@temporalio/workflow';
import type { BaselineActivities } from './steps.js';

const activities = proxyLocalActivities<BaselineActivities>({ startToCloseTimeout: '30 seconds' });

/** The least that Temporal can do for a task: signals, and a local activity that does nothing. */
export async function baseline(): Promise<void> {
  const inbox: string[] = ['create'];
  setDefaultSignalHandler((name) => void inbox.push(name));
  for (;;) {
    await condition(() => inbox.length > 0);
    await activities.acknowledge(workflowInfo().workflowId);
    if (inbox.shift() === 'approve') return;
  }
}
