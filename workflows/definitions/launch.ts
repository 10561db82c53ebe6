import { defineSearchAttributeKey, WorkflowExecutionAlreadyStartedError } from '@temporalio/common';
import { startChild } from '@temporalio/workflow';
import type { Launch } from '../../activities/definitions.js';
import {
  type FrameAddress,
  frameWorkflowId,
  SUBWORKFLOW_WORKFLOW,
} from '../../shared/definitions/address.js';
import { TASK_WORKFLOW, taskWorkflowId } from '../../shared/tasks/address.js';

/** Starts a child on what is already stored for it, unless it has been started before. Returns its id. */
export async function launch(parent: FrameAddress, { kind, id, summary, search }: Launch): Promise<string> {
  const isTask = kind === 'task';
  try {
    await startChild(isTask ? TASK_WORKFLOW : SUBWORKFLOW_WORKFLOW, {
      workflowId: isTask ? taskWorkflowId({ ...parent, id }) : frameWorkflowId({ ...parent, frame: id }),
      workflowIdReusePolicy: 'REJECT_DUPLICATE',
      // Children outlive this run. They report, and are cancelled, through the outbox.
      parentClosePolicy: 'ABANDON',
      cancellationType: 'ABANDON',
      staticSummary: summary,
      typedSearchAttributes: Object.entries(search).flatMap(([name, value]) =>
        value === null ? [] : { key: defineSearchAttributeKey(name, 'KEYWORD'), value },
      ),
    });
  } catch (error) {
    if (!(error instanceof WorkflowExecutionAlreadyStartedError)) throw error;
  }
  return id;
}
