import { WorkflowExecutionAlreadyStartedError } from '@temporalio/client';
import { defineSearchAttributeKey } from '@temporalio/common';
import { parseSprintWorkflowId, SPRINT_WORKFLOW } from '../../shared/agile/address.js';
import { summaryOf } from '../../shared/tasks/display.js';
import { findSprintState } from '../../store/agile/sprints.js';
import type { ClaimedSignal } from '../../store/signals/outbox.js';
import type { SignalContext } from '../context.js';

/** Starts a sprint's workflow: for the first time, after it was terminated, or to refuse a command that came too late. */
export async function reviveSprint(
  { db, temporal, taskQueue }: SignalContext,
  { workflow_id, signal, payload }: ClaimedSignal,
): Promise<void> {
  const address = parseSprintWorkflowId(workflow_id);
  const sprint = address && (await findSprintState(db, address))?.sprint;
  if (!sprint) return;

  const options = {
    workflowId: workflow_id,
    taskQueue,
    staticSummary: summaryOf(sprint.name),
    typedSearchAttributes: [
      { key: defineSearchAttributeKey('BatonWorkspace', 'KEYWORD'), value: sprint.workspace },
    ],
  };
  try {
    if (signal === null) await temporal.workflow.start(SPRINT_WORKFLOW, options);
    else
      await temporal.workflow.signalWithStart(SPRINT_WORKFLOW, { ...options, signal, signalArgs: [payload] });
  } catch (error) {
    if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
  }
}
