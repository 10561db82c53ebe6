import { ID_PATTERN } from '../input/fields.js';

export interface TaskAddress {
  workspace: string;
  id: string;
}

export const TASK_WORKFLOW = 'task';

export function taskWorkflowId({ workspace, id }: TaskAddress): string {
  return `${TASK_WORKFLOW}:${workspace}:${id}`;
}

export function parseTaskWorkflowId(workflowId: string): TaskAddress | undefined {
  const [type, workspace = '', id = '', ...rest] = workflowId.split(':');
  const valid =
    type === TASK_WORKFLOW && ID_PATTERN.test(workspace) && ID_PATTERN.test(id) && rest.length === 0;
  return valid ? { workspace, id } : undefined;
}
