import sql from 'sql-template-tag';
import { quote } from '../../shared/input/wording.js';
import { sameJson } from '../../shared/json.js';
import { problemOf, Refusal } from '../../shared/problems.js';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Decision } from '../../shared/tasks/decide.js';
import { type Outcome, refused } from '../../shared/tasks/outcome.js';
import { creationRequest } from '../../shared/tasks/repeats.js';
import type { Task } from '../../shared/tasks/task.js';
import { workspaceNotFound } from '../access/workspaces.js';
import { guardWip } from '../agile/wip.js';
import type { Database, Queries, Transaction } from '../database.js';
import { assertRoutable, resolveReferences } from '../routing/task-plan.js';
import { readConstraints } from './constraints.js';
import { findOutcome, recordOutcome } from './outcomes.js';
import { readStored } from './read.js';
import { assertReferencesExist } from './references.js';
import { assertUsableSchema } from './result-schema.js';
import { storeCreations } from './store-change.js';

export interface CreationRequest {
  address: TaskAddress;
  request_id: string;
  decision: Decision;
}

interface Rivals {
  same_key: Task | null;
  id_taken: boolean;
  deleted_id: string | null;
  workspace_exists: boolean;
}

/** Refuses a task that cannot be stored. Returns the earlier task that has its idempotency key, if there is one. */
export async function guardCreation(db: Queries, task: Task): Promise<Task | undefined> {
  const { workspace, id, idempotency_key: key } = task;
  const rivals = await db.row<Rivals>(sql`
    select
      (select task from tasks where workspace = ${workspace} and idempotency_key = ${key}) as same_key,
      exists (select from tasks where workspace = ${workspace} and id = ${id}) as id_taken,
      coalesce(
        (select id from task_tombstones where workspace = ${workspace} and idempotency_key = ${key}),
        (select id from task_tombstones where workspace = ${workspace} and id = ${id})) as deleted_id,
      exists (select from workspaces where id = ${workspace} and deleted_at is null) as workspace_exists`);

  if (!rivals?.workspace_exists) throw workspaceNotFound(workspace);
  if (rivals.same_key) return rivals.same_key;
  if (rivals.id_taken) throw new Refusal('already_exists', `Task ${id} already exists. Choose another id.`);
  if (rivals.deleted_id) {
    const what = key ? `Its id and the idempotency key ${quote(key)} are` : 'Its id is';
    throw new Refusal(
      'already_exists',
      `Task ${rivals.deleted_id} was deleted. ${what} not used again: choose another.`,
    );
  }
  await assertReferencesExist(db, task);
  await assertUsableSchema(task);
  await assertRoutable(db, await resolveReferences(db, task));
  return undefined;
}

/** The answer to a creation that makes no new task: a refusal, or an earlier task. Undefined where it may go ahead. */
async function answerWithoutCreating(db: Queries, decision: Decision): Promise<Outcome | undefined> {
  if (!decision.ok) return decision;
  try {
    const earlier = await guardCreation(db, decision.task);
    return earlier && { ok: true, task: earlier, existing: true };
  } catch (error) {
    return refused(problemOf(error));
  }
}

/**
 * Answers a creation from the store alone, where it can. Undefined where a workflow must be started.
 *
 * @param remember Whether to store the answer under the request id, as for `settle`.
 */
export async function settleCreation(
  db: Database,
  request: CreationRequest,
  remember: boolean,
): Promise<Outcome | undefined> {
  const { address, request_id, decision } = request;
  const answer = await answerWithoutCreating(db, decision);
  // Read second: if the task turned out to exist, the request that made it has its outcome by now.
  const first = await findOutcome(db, address, creationRequest(request_id));
  if (first || !answer || !remember) return first ?? answer;
  return db.transaction(async (tx) => {
    const winner = await findOutcome(tx, address, creationRequest(request_id));
    if (!winner) await tx.write(recordOutcome(address, creationRequest(request_id), answer));
    return winner ?? answer;
  });
}

async function refusalByWip(tx: Transaction, decision: Decision): Promise<Outcome | undefined> {
  try {
    if (decision.ok) await guardWip(tx, null, decision);
    return undefined;
  } catch (error) {
    return refused(problemOf(error));
  }
}

/** Null where the task was stored just as decided. `stored` is what the address holds, where that is not the answer's task. */
export type CreationResult = { outcome: Outcome; stored?: Task | null } | null;

export function commitCreation(
  db: Database,
  { address, request_id, decision }: CreationRequest,
): Promise<CreationResult> {
  return db.transaction(async (tx) => {
    // In this order: if the task turns out to exist, the request that made it has its outcome by then.
    const [settled, { task: stored, first }, { has_wip_limits }] = await Promise.all([
      answerWithoutCreating(tx, decision),
      readStored(tx, address, request_id),
      readConstraints(tx, address),
    ]);
    if (first) return { outcome: first.outcome, stored };

    const answer = settled ?? (has_wip_limits ? await refusalByWip(tx, decision) : undefined);
    if (answer || !decision.ok) {
      await tx.write(recordOutcome(address, creationRequest(request_id), answer ?? decision));
      return { outcome: answer ?? decision, stored };
    }
    const answerWith = ([task = decision.task]: Task[]) =>
      recordOutcome(address, creationRequest(request_id), { ok: true, task });
    const [task] = await storeCreations(tx, address.workspace, [decision], answerWith);
    return task && !sameJson(task, decision.task) ? { outcome: { ok: true, task } } : null;
  });
}
