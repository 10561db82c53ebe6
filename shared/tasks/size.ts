import { KB } from '../input/fields.js';
import { jsonSize } from '../json.js';
import { Refusal } from '../problems.js';
import type { Task } from './task.js';

/** Keeps a task, twice over, inside Temporal's 2 MB payload limit. */
const MAX_TASK_BYTES = 512 * KB;

/** @param before Left out for a new task. One that is too large already may still shrink. */
export function assertFits(task: Task, before?: Task): void {
  const size = jsonSize(task);
  if (size <= MAX_TASK_BYTES || size <= jsonSize(before)) return;
  throw new Refusal(
    'too_large',
    `Task ${task.id} would grow past ${MAX_TASK_BYTES / KB} KB. Keep large content elsewhere.`,
  );
}
