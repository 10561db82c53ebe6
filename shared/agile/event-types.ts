export const SPRINT_EVENT_TYPES = [
  'sprint.created',
  'sprint.state_changed',
  'sprint.task_added',
  'sprint.task_removed',
  'sprint.task_completed',
  'sprint.event_received',
  'sprint.strategy_changed',
  'sprint.command_refused',
] as const;

export type SprintEventType = (typeof SPRINT_EVENT_TYPES)[number];

/** A ceremony's event is named for it and its sprint, so these cannot be listed. */
export const CEREMONY_FAMILY = 'ceremony.*';

export const ceremonyEventType = (ceremony: string, sprintId: string) => `ceremony.${ceremony}.${sprintId}`;
