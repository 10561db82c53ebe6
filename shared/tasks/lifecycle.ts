export const OPEN_STATUSES = [
  'created',
  'assigned',
  'in_progress',
  'in_review',
  'auth_required',
  'blocked',
  'failed',
  'interrupted',
  'suspended',
] as const;
export const CLOSED_STATUSES = ['completed', 'cancelled', 'rejected'] as const;
export const STATUSES = [...OPEN_STATUSES, ...CLOSED_STATUSES] as const;
export type Status = (typeof STATUSES)[number];

export function isOpen({ status }: { status: Status }): boolean {
  return (OPEN_STATUSES as readonly Status[]).includes(status);
}

export interface Rule {
  from: readonly Status[];
  /** Where the command leads. Without it, the task stays where it is. */
  to?: Status;
  /** Who may send it. A manager counts as a `member` and as an `owner`, but not as the `assignee`. */
  by: 'member' | 'owner' | 'assignee' | 'manager';
}

const WORKING = ['assigned', 'in_progress'] as const;
const REASSIGNABLE = [...WORKING, 'blocked', 'interrupted', 'suspended', 'failed'] as const;

export const LIFECYCLE = {
  claim: { from: ['created'], to: 'assigned', by: 'member' },
  start: { from: ['assigned'], to: 'in_progress', by: 'assignee' },
  review: { from: WORKING, to: 'in_review', by: 'assignee' },
  approve: { from: ['in_review'], to: 'completed', by: 'member' },
  reject: { from: ['in_review'], to: 'assigned', by: 'member' },
  rework: { from: ['in_review'], to: 'in_progress', by: 'member' },
  authorize: { from: ['auth_required'], to: 'assigned', by: 'member' },
  deny: { from: ['auth_required'], to: 'cancelled', by: 'member' },
  unblock: { from: ['blocked'], to: 'assigned', by: 'owner' },
  retry: { from: ['failed'], to: 'assigned', by: 'owner' },
  resume: { from: ['interrupted', 'suspended'], to: 'assigned', by: 'owner' },
  assign: { from: ['created', ...REASSIGNABLE], to: 'assigned', by: 'owner' },
  release: { from: REASSIGNABLE, to: 'created', by: 'owner' },
  refuse: { from: ['created'], to: 'rejected', by: 'manager' },
  request_auth: { from: WORKING, to: 'auth_required', by: 'owner' },
  block: { from: WORKING, to: 'blocked', by: 'owner' },
  fail: { from: WORKING, to: 'failed', by: 'owner' },
  interrupt: { from: WORKING, to: 'interrupted', by: 'owner' },
  suspend: { from: WORKING, to: 'suspended', by: 'owner' },
  cancel: { from: OPEN_STATUSES, to: 'cancelled', by: 'owner' },
  edit: { from: OPEN_STATUSES, by: 'owner' },
  comment: { from: OPEN_STATUSES, by: 'member' },
  report: { from: OPEN_STATUSES, by: 'owner' },
  delegate: { from: OPEN_STATUSES, by: 'owner' },
  delete: { from: STATUSES, by: 'manager' },
} as const satisfies Record<string, Rule>;

export type LifecycleCommandName = keyof typeof LIFECYCLE;
export const LIFECYCLE_COMMANDS = Object.keys(LIFECYCLE) as LifecycleCommandName[];

export function ruleOf(name: LifecycleCommandName): Rule {
  return LIFECYCLE[name];
}

interface Position {
  status: Status;
  retry_count: number;
  max_retries: number;
}

/** Every way out of `failed` but `cancel` is a retry. */
export function needsSpentRetry(task: Position, name: LifecycleCommandName): boolean {
  const { to } = ruleOf(name);
  return (
    task.status === 'failed' &&
    (to === 'assigned' || to === 'created') &&
    task.retry_count >= task.max_retries
  );
}

/** The commands that the task's state allows, whoever sends them. */
export function allowedCommands(task: Position): LifecycleCommandName[] {
  return LIFECYCLE_COMMANDS.filter(
    (name) => ruleOf(name).from.includes(task.status) && !needsSpentRetry(task, name),
  );
}

export function allowedMoves(task: Position): LifecycleCommandName[] {
  return allowedCommands(task).filter((name) => ruleOf(name).to);
}
