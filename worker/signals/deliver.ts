import { WorkflowNotFoundError } from '@temporalio/client';
import { TaskWorkflows } from '../../client/signals/task-workflows.js';
import { parseTaskWorkflowId, type TaskAddress } from '../../shared/tasks/address.js';
import { readSignal } from '../../shared/tasks/inputs.js';
import { isOpen } from '../../shared/tasks/lifecycle.js';
import { ownRequestId } from '../../shared/tasks/request-ids.js';
import type { ClaimedSignal } from '../../store/signals/outbox.js';
import { findTask } from '../../store/tasks/read.js';
import { settle } from '../../store/tasks/settle.js';
import { reviveSprint } from '../agile/revive.js';
import type { SignalContext } from '../context.js';
import { reviveFrame } from '../definitions/revive.js';
import { reviveGroup } from '../groups/revive.js';

/** Takes over a signal for a workflow that is not running: starts it again, or finds that nothing is left to do. */
export type Reviver = (context: SignalContext, signal: ClaimedSignal) => Promise<void>;

/** By the first part of the workflow id. */
const REVIVERS: Record<string, Reviver> = {
  execution: reviveFrame,
  subworkflow: reviveFrame,
  sprint: reviveSprint,
  group: reviveGroup,
};

async function deliverToTask(
  { db, temporal, taskQueue }: SignalContext,
  address: TaskAddress,
  queued: ClaimedSignal,
) {
  const workflows = new TaskWorkflows(temporal, taskQueue);
  const { signal, payload, seq } = queued;
  if (signal === null) {
    const task = await findTask(db, address);
    if (task && isOpen(task)) await workflows.start(task);
  } else {
    const whenGone = () => settle(db, address, readSignal(signal, payload, ownRequestId('outbox', seq)));
    await workflows.deliver(address, signal, payload, whenGone);
  }
}

export async function deliverSignal(context: SignalContext, queued: ClaimedSignal): Promise<void> {
  const { workflow_id, signal, payload } = queued;
  const address = parseTaskWorkflowId(workflow_id);
  if (address) return deliverToTask(context, address, queued);

  const revive = REVIVERS[workflow_id.slice(0, workflow_id.indexOf(':'))];
  if (!revive) throw new Error(`This worker knows no workflow like ${workflow_id}.`);
  if (signal === null) return revive(context, queued);
  try {
    await context.temporal.workflow.getHandle(workflow_id).signal(signal, payload);
  } catch (error) {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
    await revive(context, queued);
  }
}
