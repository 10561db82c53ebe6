import { defineSearchAttributeKey } from '@temporalio/common';
import { frameWorkflowType, parseFrameWorkflowId, WAKE_SIGNAL } from '../../shared/definitions/address.js';
import { summaryOf } from '../../shared/tasks/display.js';
import { nextLaunches } from '../../store/definitions/launches.js';
import { findFrame } from '../../store/definitions/turns.js';
import type { ClaimedSignal } from '../../store/signals/outbox.js';
import type { SignalContext } from '../context.js';

const keyword = (name: string, value: string) => ({ key: defineSearchAttributeKey(name, 'KEYWORD'), value });

/** Starts the workflow of an execution, for the first time or after it was terminated, or that of one of its calls. */
export async function reviveFrame(
  { db, temporal, taskQueue }: SignalContext,
  { workflow_id, signal }: ClaimedSignal,
): Promise<void> {
  const address = parseFrameWorkflowId(workflow_id);
  const frame = address && (await findFrame(db, address));
  if (!frame) return;
  // An execution gets its workflow even if it ended at once, so that Temporal shows every one.
  const isFirstStart = signal === null;
  if (frame.finished && !isFirstStart && (await nextLaunches(db, address)).length === 0) return;
  // Its parent will start it, as a child, and then it looks for itself.
  if (frame.unborn) return;

  await temporal.workflow.signalWithStart(frameWorkflowType(address), {
    workflowId: workflow_id,
    taskQueue,
    signal: WAKE_SIGNAL,
    staticSummary: summaryOf(frame.name),
    typedSearchAttributes: [
      keyword('BatonWorkspace', address.workspace),
      keyword('BatonProject', frame.project),
    ],
  });
}
