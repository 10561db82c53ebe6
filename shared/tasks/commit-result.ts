import { type Decision, outcomeOf } from './decide.js';
import type { Outcome } from './outcome.js';
import { fingerprint } from './request-ids.js';
import type { Task } from './task.js';

/**
 * Tells whether a decision was made on the stored task. The version alone would not: a replay under newer
 * rules, or a migration, can leave a workflow's copy different from the row of the same version.
 */
export function markOf(task: Task | null): string | null {
  return task && `${task.version} ${fingerprint(JSON.stringify(task))}`;
}

/** A local activity's result goes into history, so a task is returned only where it must be adopted. */
export type CommitResult =
  /** Stored just as decided. */
  | { kind: 'written' }
  /** Stored with what only the store could add, such as offers. */
  | { kind: 'amended'; task: Task }
  /** Routing was asked to look, and had nothing to change. */
  | { kind: 'unchanged' }
  /** The request has this answer instead: it was repeated, or a guard refused it. */
  | { kind: 'answered'; outcome: Outcome; adopt?: { task: Task | null } }
  /** The row is not the task that was decided on. Nothing was written. */
  | { kind: 'stale'; task: Task | null };

/** The task after a commit. A replay may decide differently from the attempt that was stored, so the stored task wins. */
export function taskAfter(before: Task | null, decision: Decision, result: CommitResult): Task | null {
  if ('task' in result) return result.task;
  if (result.kind === 'answered' && result.adopt) return result.adopt.task;
  if (result.kind !== 'written' || !decision.ok) return before;
  return decision.deleted ? null : decision.task;
}

/** The answer to the request that was committed. */
export function answerOf(decision: Decision, result: Exclude<CommitResult, { kind: 'stale' }>): Outcome {
  if (result.kind === 'answered') return result.outcome;
  return result.kind === 'amended' ? { ok: true, task: result.task } : outcomeOf(decision);
}
