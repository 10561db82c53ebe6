import { ID_PATTERN } from '../input/fields.js';

export interface SprintAddress {
  workspace: string;
  id: string;
}

export const SPRINT_WORKFLOW = 'sprint';
export const CEREMONY_WORKFLOW = 'ceremony';

export function sprintWorkflowId({ workspace, id }: SprintAddress): string {
  return `${SPRINT_WORKFLOW}:${workspace}:${id}`;
}

export function parseSprintWorkflowId(workflowId: string): SprintAddress | undefined {
  const [type, workspace = '', id = '', ...rest] = workflowId.split(':');
  const valid =
    type === SPRINT_WORKFLOW && ID_PATTERN.test(workspace) && ID_PATTERN.test(id) && rest.length === 0;
  return valid ? { workspace, id } : undefined;
}

/** Also the start of the id of each workflow that the Schedule starts. */
export function scheduleIdOf({ workspace, id }: SprintAddress, ceremony: string): string {
  return `${CEREMONY_WORKFLOW}:${workspace}:${id}:${ceremony}`;
}
