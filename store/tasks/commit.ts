import { sameJson } from '../../shared/json.js';
import { problemOf, Refusal } from '../../shared/problems.js';
import { type TaskAddress, taskWorkflowId } from '../../shared/tasks/address.js';
import { type CommitResult, markOf } from '../../shared/tasks/commit-result.js';
import { type Decision, refusalEvent } from '../../shared/tasks/decide.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Input } from '../../shared/tasks/inputs.js';
import { refused, type Refused } from '../../shared/tasks/outcome.js';
import type { Task } from '../../shared/tasks/task.js';
import { guardWip } from '../agile/wip.js';
import type { Database, Transaction } from '../database.js';
import { isBadValue } from '../errors.js';
import { appendEvents } from '../events/append.js';
import { answerGroup, guardGroup } from '../groups/gate.js';
import { guardResources } from '../leases/resource-locks.js';
import { assignByStrategy } from '../routing/choose.js';
import { deskFor } from '../routing/follow-task.js';
import { guardRouting } from '../routing/guards.js';
import { resolveReferences } from '../routing/task-plan.js';
import { queueSignals } from '../signals/outbox.js';
import { type Constraints, readConstraints } from './constraints.js';
import { guardCreation } from './create.js';
import { recordOutcome } from './outcomes.js';
import { readStored } from './read.js';
import { guardReferences } from './references.js';
import { isDelegatedAlready } from './repeated-delegation.js';
import { guardResult } from './result-schema.js';
import { storeChange, storeCreations } from './store-change.js';
import { labelled } from './write.js';

export interface CommitRequest {
  address: TaskAddress;
  /** `markOf` the task that `decide` saw. */
  base: string | null;
  input: Input;
  decision: Decision;
  now: number;
  /** A refused signal shows in the history. A request that the API refuses by itself never became one. */
  signalled: boolean;
}

async function guardSubtask(tx: Transaction, _before: Task, { subtask }: Change): Promise<void> {
  const earlier = subtask && (await guardCreation(tx, subtask.task));
  if (earlier) throw new Refusal('already_exists', `Task ${earlier.id} already has this idempotency key.`);
  if (subtask) await guardWip(tx, null, subtask);
}

/** The rules that span tasks. Each throws a `Refusal`, and writes nothing. */
const guardsUnder = ({ in_group, has_wip_limits }: Constraints) => [
  guardReferences,
  guardResult,
  guardSubtask,
  guardResources,
  ...(in_group ? [guardGroup] : []),
  ...(has_wip_limits ? [guardWip] : []),
];

/** The task as it is stored, and what it is to become. */
interface Pending {
  before: Task;
  decided: Change;
  constraints: Constraints;
}

/** Completes a decision with what only the store knows, and checks it against other tasks. Throws a `Refusal`. */
async function prepare(
  tx: Transaction,
  { input, now }: CommitRequest,
  { before, decided, constraints }: Pending,
) {
  const namesStrategy = (input.name === 'assign' || input.name === 'transition') && input.strategy;
  const chosen = namesStrategy ? await assignByStrategy(tx, before, input, now) : decided;
  const change =
    input.name === 'edit' ? { ...chosen, task: await resolveReferences(tx, chosen.task, before) } : chosen;
  // What Baton does by itself is never refused: a timer would still be due, and fire for ever.
  if (input.request_id !== undefined)
    for (const guard of guardsUnder(constraints)) await guard(tx, before, change);

  const move = { before, change, input };
  const desk = await deskFor(tx, before.workspace, [move], now);
  await guardRouting(desk, before, change.task, input);
  return { move, desk };
}

async function writeRefusal(tx: Transaction, request: CommitRequest, task: Task | null, refusal: Refused) {
  const { address, input, now, signalled } = request;
  if (input.request_id === undefined) return;
  await answerGroup(tx, address, input, refusal.error);
  await tx.write(
    recordOutcome(address, input, refusal),
    task !== null &&
      signalled &&
      appendEvents(address.workspace, labelled(task, [refusalEvent(task, input, refusal, now)])),
  );
}

async function commitChange(
  tx: Transaction,
  request: CommitRequest,
  pending: Pending,
): Promise<CommitResult> {
  const { before, decided } = pending;
  const { address, input } = request;
  if (
    (input.name === 'move' && decided.events.length === 0) ||
    (input.name === 'delegate' && (await isDelegatedAlready(tx, decided)))
  ) {
    // The card is in that column already, or the subtask exists, so there is no new version.
    const outcome = { ok: true, task: before } as const;
    await tx.write(recordOutcome(address, input, outcome));
    return { kind: 'answered', outcome };
  }
  const prepared = await prepare(tx, request, pending).catch(problemOf);
  if ('code' in prepared) {
    const refusal = refused(prepared, before);
    await writeRefusal(tx, request, before, refusal);
    return { kind: 'answered', outcome: refusal };
  }

  const answerWith = (task: Task) =>
    input.request_id === undefined ? undefined : recordOutcome(address, input, { ok: true, task });
  const stored = await storeChange(tx, prepared.desk, prepared.move, answerWith);
  await answerGroup(tx, address, input);
  const { subtask } = decided;
  if (subtask) {
    const startWorkflow = () => queueSignals([{ workflow_id: taskWorkflowId(subtask.task), signal: null }]);
    await storeCreations(tx, address.workspace, [subtask], startWorkflow);
  }
  if (stored === before) return { kind: 'unchanged' };
  return sameJson(stored, decided.task) ? { kind: 'written' } : { kind: 'amended', task: stored };
}

async function commitIn(tx: Transaction, request: CommitRequest): Promise<CommitResult> {
  const { address, base, input, decision } = request;
  const [{ task, first }, constraints] = await Promise.all([
    readStored(tx, address, input.request_id, { lock: true }),
    readConstraints(tx, address),
  ]);
  const isStale = markOf(task) !== base;
  if (first) return { kind: 'answered', outcome: first.outcome, ...(isStale && { adopt: { task } }) };
  if (isStale) return { kind: 'stale', task };

  if (decision.ok && task) return commitChange(tx, request, { before: task, decided: decision, constraints });
  if (!decision.ok) await writeRefusal(tx, request, task, decision);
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
