import { GROUP_WORKFLOW, parseGroupWorkflowId } from '../../shared/groups/address.js';
import { TASK_CHANGED_SIGNAL } from '../../shared/tasks/watching.js';
import { findGroup } from '../../store/groups/groups.js';
import type { OutgoingSignal } from '../../store/signals/outbox.js';
import type { SignalContext } from '../context.js';

export async function reviveGroup(
  { db, temporal, taskQueue }: SignalContext,
  { workflow_id: workflowId }: OutgoingSignal,
): Promise<void> {
  if ((await findGroup(db, parseGroupWorkflowId(workflowId)))?.doc.status !== 'running') return;
  await temporal.workflow.signalWithStart(GROUP_WORKFLOW, {
    workflowId,
    taskQueue,
    signal: TASK_CHANGED_SIGNAL,
    signalArgs: [],
  });
}
