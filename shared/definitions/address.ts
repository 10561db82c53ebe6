import { ID_PATTERN } from '../input/fields.js';

export const EXECUTION_WORKFLOW = 'execution';
export const SUBWORKFLOW_WORKFLOW = 'subworkflow';

/** Tells a workflow of an execution that the store has something new for it. */
export const WAKE_SIGNAL = 'wake';

export interface ExecutionAddress {
  workspace: string;
  id: string;
}

/** One workflow of an execution: its own, or that of a subworkflow call. */
export interface FrameAddress extends ExecutionAddress {
  /** The `childId` of the call, or the execution's id for its own frame. */
  frame: string;
}

export const rootFrame = ({ workspace, id }: ExecutionAddress): FrameAddress => ({
  workspace,
  id,
  frame: id,
});

export const isRootFrame = ({ id, frame }: FrameAddress) => frame === id;

export const frameWorkflowType = (address: FrameAddress) =>
  isRootFrame(address) ? EXECUTION_WORKFLOW : SUBWORKFLOW_WORKFLOW;

export function frameWorkflowId(address: FrameAddress): string {
  return `${frameWorkflowType(address)}:${address.workspace}:${address.frame}`;
}

export function parseFrameWorkflowId(workflowId: string): FrameAddress | undefined {
  const [, workspace = '', frame = ''] = workflowId.split(':');
  const address = { workspace, id: frame.split('.', 1).join(), frame };
  const valid =
    ID_PATTERN.test(workspace) && ID_PATTERN.test(frame) && frameWorkflowId(address) === workflowId;
  return valid ? address : undefined;
}
