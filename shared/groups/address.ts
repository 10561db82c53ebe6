import { ownRequestId } from '../tasks/request-ids.js';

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

export const groupRequestId = (groupId: string, command: 'assign' | 'cancel') =>
  ownRequestId('group', groupId, command);

/** The group whose `assign` has this request id, if it is one. */
export function assigningGroup(requestId = ''): string | undefined {
  const [, , groupId = ''] = requestId.split(':');
  return requestId === groupRequestId(groupId, 'assign') ? groupId : undefined;
}
