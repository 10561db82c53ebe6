import { type Problem, problemOf, Refusal } from '../../shared/problems.js';
import { type TaskAddress, taskWorkflowId } from '../../shared/tasks/address.js';
import { type Decision, refusalEvent } from '../../shared/tasks/decide.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Input } from '../../shared/tasks/inputs.js';
import { type Outcome, refused } from '../../shared/tasks/outcome.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Database, Transaction } from '../database.js';
import { isBadValue } from '../errors.js';
import { appendEvents } from '../events/append.js';
import { queueSignals } from '../signals/outbox.js';
import { guardCreation } from './create.js';
import { recordOutcome } from './outcomes.js';
import { readStored } from './read.js';
import { guardReferences } from './references.js';
import { changeStatements, creationStatements, labelled } from './write.js';

export interface CommitRequest {
  address: TaskAddress;
  /** The version that `decide` saw. Null where it saw no task. */
  base_version: number | null;
  input: Input;
  decision: Decision;
  now: number;
  /** A refused signal shows in the history. A request that the API refuses by itself never became one. */
  signalled: boolean;
}

/** A local activity's result goes into history, so a task is returned only where it must be adopted. */
export type CommitResult =
  /** Stored just as decided. */
  | { kind: 'written' }
  /** The request has this answer instead: it was repeated, or a guard refused it. */
  | { kind: 'answered'; outcome: Outcome; adopt?: { task: Task | null } }
  /** The row is not at the version that was decided on. Nothing was written. */
  | { kind: 'stale'; task: Task | null };

async function guardSubtask(tx: Transaction, _before: Task, { subtask }: Change): Promise<void> {
  const earlier = subtask && (await guardCreation(tx, subtask.task));
  if (earlier) throw new Refusal('already_exists', `Task ${earlier.id} already has this idempotency key.`);
}

/** The rules that span tasks. Each throws a `Refusal`, and writes nothing. */
const GUARDS = [guardReferences, guardSubtask];

async function runGuards(tx: Transaction, before: Task, change: Change): Promise<Problem | undefined> {
  try {
    for (const guard of GUARDS) await guard(tx, before, change);
    return undefined;
  } catch (error) {
    return problemOf(error);
  }
}

async function writeRefusal(
  tx: Transaction,
  request: CommitRequest,
  task: Task | null,
  refusal: Outcome & { ok: false },
) {
  const { address, input, now, signalled } = request;
  if (input.name === 'timer') return;
  await tx.write(
    recordOutcome(address, input.request_id, refusal),
    task !== null &&
      signalled &&
      appendEvents(address.workspace, labelled(task, [refusalEvent(task, input, refusal, now)])),
  );
}

async function writeChange(tx: Transaction, { address, input }: CommitRequest, before: Task, change: Change) {
  const { task, subtask } = change;
  await tx.write(
    ...changeStatements(before, change),
    input.request_id !== undefined && recordOutcome(address, input.request_id, { ok: true, task }),
  );
  if (subtask) {
    await tx.write(
      ...creationStatements(address.workspace, [subtask]),
      queueSignals([{ workflow_id: taskWorkflowId(subtask.task), signal: null }]),
    );
  }
}

async function commitIn(tx: Transaction, request: CommitRequest): Promise<CommitResult> {
  const { address, base_version, input, decision } = request;
  const { task, outcome } = await readStored(tx, address, input.request_id, { lock: true });
  const isStale = (task?.version ?? null) !== base_version;
  if (outcome) return { kind: 'answered', outcome, ...(isStale && { adopt: { task } }) };
  if (isStale) return { kind: 'stale', task };

  if (!decision.ok) {
    await writeRefusal(tx, request, task, decision);
    return { kind: 'written' };
  }
  if (!task) throw new TypeError('A change was decided without a task.');

  // A timer that was refused would still be due, and fire for ever.
  const problem = input.name === 'timer' ? undefined : await runGuards(tx, task, decision);
  if (problem) {
    const refusal = refused(problem, task);
    await writeRefusal(tx, request, task, refusal);
    return { kind: 'answered', outcome: refusal };
  }
  await writeChange(tx, request, task, decision);
  return { kind: 'written' };
}

/** The commit point of every command: guards, row, events, outcome and outbox in one transaction. */
export async function commit(db: Database, request: CommitRequest): Promise<CommitResult> {
  try {
    return await db.transaction((tx) => commitIn(tx, request));
  } catch (error) {
    if (!isBadValue(error) || request.input.name === 'timer') throw error;
    // No retry would get this value past Postgres, and the task must not hang on it.
    const refusal = refused({
      code: 'invalid_input',
      detail: 'The database cannot store a value of this command.',
    });
    const result = await db.transaction((tx) => commitIn(tx, { ...request, decision: refusal }));
    return result.kind === 'written' ? { kind: 'answered', outcome: refusal } : result;
  }
}
