export const TASK_EVENT_TYPES = [
  'task.created',
  'task.state_changed',
  'task.reassigned',
  'task.approved',
  'task.edited',
  'task.commented',
  'task.reported',
  'task.budget_exceeded',
  'task.delegated',
  'task.overdue',
  'task.escalated',
  'task.closed',
  'task.deleted',
  'task.command_refused',
] as const;

export type TaskEventType = (typeof TASK_EVENT_TYPES)[number];
