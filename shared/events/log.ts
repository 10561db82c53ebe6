import type { BatonEvent } from './event.js';
import { familyOf } from './types.js';

/** An event with its place in the log, and what readers may filter it on. */
export interface LogEntry {
  position: number;
  /** Roughly, in bytes. */
  size: number;
  project: string | null;
  /** The task's assignee just after the event, and whoever the event took the task from. */
  assignee: string | null;
  previous_assignee: string | null;
  event: BatonEvent;
}

export interface LogFilter {
  workspace?: string;
  types?: string[];
  task_id?: string;
  project?: string;
  assignee?: string;
}

/** The entries that pass a filter, in one stretch of the log. */
export interface LogBatch {
  entries: LogEntry[];
  /** Where the stretch ends: read on after this. */
  position: number;
  more: boolean;
}

/** What the store's query does, for entries that are already in memory. */
export function passes({ event, ...entry }: LogEntry, filter: LogFilter): boolean {
  const is = (wanted: string | undefined, value: string | null) => wanted === undefined || wanted === value;
  return (
    is(filter.workspace, event.workspace) &&
    (filter.types?.some((type) => type === event.type || type === familyOf(event.type)) ?? true) &&
    is(filter.task_id, event.task_id) &&
    is(filter.project, entry.project) &&
    (is(filter.assignee, entry.assignee) || is(filter.assignee, entry.previous_assignee))
  );
}
