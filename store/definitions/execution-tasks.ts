import sql from 'sql-template-tag';
import { type ExecutionAddress, frameWorkflowId, rootFrame } from '../../shared/definitions/address.js';
import { childId } from '../../shared/definitions/plan.js';
import { atNode } from '../../shared/definitions/planned-task.js';
import type { Ending, Progress } from '../../shared/definitions/progress.js';
import type { JsonObject } from '../../shared/json.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import type { CommandName } from '../../shared/tasks/commands.js';
import { createTask } from '../../shared/tasks/creation.js';
import type { Change } from '../../shared/tasks/draft.js';
import { ownRequestId } from '../../shared/tasks/request-ids.js';
import type { Task } from '../../shared/tasks/task.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import type { Queries, Transaction } from '../database.js';
import type { OutgoingSignal } from '../signals/outbox.js';
import { guardCreation } from '../tasks/create.js';
import { storeCreations } from '../tasks/store-change.js';
import { watchTasks } from '../tasks/watchers.js';

/**
 * The tasks that have ended without their execution having heard, by position. Signals only say when
 * to look: this is what counts, so that none can be missed, doubled or out of order.
 */
export async function readEndings(
  db: Queries,
  { workspace, id }: ExecutionAddress,
): Promise<Map<number, Ending>> {
  const rows = await db.rows<{ position: number; ending: Ending }>(sql`
    select node.position, case
      when task.id is not null then json_build_object(
        'status', task.status, 'reason', task.task -> 'status_reason',
        'outcome', task.task -> 'outcome', 'result', task.task -> 'result')
      -- A task that was completed and then deleted has still done its part.
      else coalesce(
        (select data from events
         where workspace = node.workspace and task_id = node.child_id and type = 'task.closed' and to_state = 'completed'),
        '{"status": "deleted"}') end as ending
    from execution_nodes node
    left join lateral (select * from tasks where workspace = node.workspace and id = node.child_id limit 1) as task on true
    where node.workspace = ${workspace} and node.execution_id = ${id} and node.status = 'task_created' and case
      when task.status = 'failed' then (task.task ->> 'retry_count')::int >= (task.task ->> 'max_retries')::int
      else task.id is null or task.closed_at is not null end`);
  return new Map(rows.map(({ position, ending }) => [position, ending]));
}

/** Those of the execution's completed tasks that new ones would depend on, and that have been deleted since. */
async function deletedPredecessors(
  tx: Transaction,
  workspace: string,
  progress: Progress,
): Promise<Set<string>> {
  const { id, plan } = progress.run;
  const wanted = new Set(
    [...progress.created.values()].flatMap(({ creation }) => creation.dependencies ?? []),
  );
  const completed = plan.steps
    .flatMap((step) => (progress.stateOf(step).status === 'task_completed' ? childId(id, step) : []))
    .filter((taskId) => wanted.has(taskId));
  if (completed.length === 0) return new Set();
  const kept = await tx.rows<{ id: string }>(sql`
    select id from tasks where workspace = ${workspace} and id = any(${completed}) order by id for key share`);
  const deleted = new Set(completed);
  for (const task of kept) deleted.delete(task.id);
  return deleted;
}

/** Checks and stores the tasks that a move creates, and returns them as stored. Throws a `Refusal`. */
export async function storeTasks(
  tx: Transaction,
  address: ExecutionAddress,
  progress: Progress,
  now: number,
): Promise<Task[]> {
  if (progress.created.size === 0) return [];
  const { workspace } = address;
  const deleted = await deletedPredecessors(tx, workspace, progress);
  const changes = new Map<string, Change>();
  for (const [step, { id, creation }] of progress.created) {
    try {
      const dependencies = creation.dependencies?.filter((dependency) => !deleted.has(dependency)) ?? [];
      const change = createTask({ workspace, id }, { ...creation, dependencies }, now);
      await guardCreation(tx, {
        ...change.task,
        dependencies: dependencies.filter((other) => !changes.has(other)),
      });
      changes.set(id, change);
    } catch (error) {
      throw atNode(step.path, error);
    }
  }
  const watch = watchTasks(workspace, [...changes.keys()], frameWorkflowId(rootFrame(address)));
  return storeCreations(tx, workspace, [...changes.values()], () => watch);
}

/** An execution sends each command to a task at most once, so its name is enough to tell a repeat by. */
export function commandSignal(
  { workspace, id }: ExecutionAddress,
  taskId: string,
  name: CommandName,
  fields: JsonObject,
): OutgoingSignal {
  return {
    workflow_id: taskWorkflowId({ workspace, id: taskId }),
    signal: name,
    payload: { actor: BATON_ACTOR, ...fields, request_id: ownRequestId(id, name) },
  };
}
