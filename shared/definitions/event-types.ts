export const EXECUTION_EVENT_TYPES = [
  'execution.started',
  'execution.completed',
  'execution.failed',
  'execution.cancelled',
] as const;

export type ExecutionEventType = (typeof EXECUTION_EVENT_TYPES)[number];
