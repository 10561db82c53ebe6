export interface GroupAddress {
  workspace: string;
  id: string;
}

export const GROUP_WORKFLOW = 'group';
export const GROUP_EVENT_TYPES = ['group.progress', 'group.completed'] as const;

export const groupWorkflowId = ({ workspace, id }: GroupAddress) => `${GROUP_WORKFLOW}:${workspace}:${id}`;

export function parseGroupWorkflowId(workflowId: string): GroupAddress {
  const [, workspace = '', id = ''] = workflowId.split(':');
  return { workspace, id };
}
