import type { Agent } from '../routing/agents.js';
import type { Queue } from '../routing/queues.js';
import type { Route } from '../routing/routes.js';
import type { Setup } from '../routing/setup.js';
import { basePriority } from '../routing/state.js';
import { DEAD_END_REASONS } from '../routing/walk.js';
import type { Task } from '../tasks/task.js';
import { TTL_REASON } from '../tasks/timers.js';

export const ASSIGNMENT_STATUSES = [
  'pending',
  'reserved',
  'assigned',
  'wrapping',
  'completed',
  'canceled',
] as const;
export type AssignmentStatus = (typeof ASSIGNMENT_STATUSES)[number];

export interface WorkspaceFacts extends Setup {
  id: string;
  sid: string;
  name: string;
  created_at: string;
  updated_at: string;
  event_callback_url: string | null;
  events_filter: string | null;
  loopback_allowed: boolean;
}

/** A task, with what it refers to. */
export interface TaskFacts {
  task: Task;
  sid: string;
  status: AssignmentStatus;
  wrap_up_reason: string | null;
  queue: Queue | null;
  route: Pick<Route, 'sid' | 'name'> | null;
  target_agent_sid: Agent['sid'] | null;
}

export interface RouteCallbacks {
  url: string | null;
  fallback_url: string | null;
}

/** Applications match on these words. */
const TWILIO_REASONS: Record<string, string> = {
  [TTL_REASON]: 'Task TTL Exceeded',
  [DEAD_END_REASONS.timeout]: 'Task canceled on Workflow timeout',
};

export function reasonOf({ task, status, wrap_up_reason }: TaskFacts): string | null {
  if (status === 'completed') return task.execution_note;
  if (status !== 'canceled' || task.status_reason === null) return wrap_up_reason;
  if (/^Nobody accepted it in \d+ rounds/.test(task.status_reason))
    return 'Task TTL Exceeded or Max assignment count exceeded';
  return Object.hasOwn(TWILIO_REASONS, task.status_reason)
    ? (TWILIO_REASONS[task.status_reason] ?? null)
    : task.status_reason;
}

export const priorityOf = (task: Task) => task.routing?.priority ?? basePriority(task);

export const ageOf = (task: Task, now: number) =>
  Math.max(0, Math.floor((now - Date.parse(task.created_at)) / 1000));

export const byId = <Thing extends { id: string }>(things: Thing[], id: unknown) =>
  things.find((thing) => thing.id === id);
