import sql from 'sql-template-tag';
import { assigningGroup, groupWorkflowId } from '../../shared/groups/address.js';
import { type Problem, Refusal } from '../../shared/problems.js';
import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Input } from '../../shared/tasks/inputs.js';
import type { Task } from '../../shared/tasks/task.js';
import { TASK_CHANGED_SIGNAL } from '../../shared/tasks/watching.js';
import type { Transaction } from '../database.js';
import { queueSignals } from '../signals/outbox.js';

interface Gate {
  group_id: string;
  max_concurrency: number | null;
  is_released: boolean;
  agent_id: string | null;
}

/** For a row of `tasks`: its group has not let it in yet, or has yet to give it to its agent. */
export const AWAITS_ITS_TURN = sql`exists (
  select from group_gates gate where gate.workspace = tasks.workspace and gate.task_id = tasks.id
    and (not is_released or gate.agent_id is not null))`;

/** Keeps a task for the agent that its group names. A group's limit binds every way into `in_progress`, not only the group's own. */
export async function guardGroup(tx: Transaction, before: Task, { task }: Change): Promise<void> {
  const starts = task.status === 'in_progress' && before.status !== 'in_progress';
  const isTaken = task.status === 'assigned' && before.status === 'created';
  if (!starts && !isTaken) return;
  const { workspace, id } = task;
  const gate = await tx.row<Gate>(sql`
    select group_id, max_concurrency, is_released, agent_id from group_gates where workspace = ${workspace} and task_id = ${id}`);
  if (!gate) return;
  if (isTaken) {
    if (gate.agent_id === null || gate.agent_id === task.assigned_to) return;
    throw new Refusal('in_use', `Group ${gate.group_id} keeps task ${id} for ${gate.agent_id}.`);
  }
  // Its own agent waits too, as the assign that is on its way would stop their work.
  if (!gate.is_released || gate.agent_id !== null)
    throw new Refusal('wip_limit', `Task ${id} waits for its turn in group ${gate.group_id}.`);
  if (gate.max_concurrency === null) return;

  // Work that comes back from review, or is still being cancelled, runs beside those that were let in after it.
  await tx.lock(`group gate ${workspace} ${gate.group_id}`);
  const running = await tx.row<{ count: number }>(sql`
    select count(*) from group_gates gate join tasks on tasks.workspace = gate.workspace and tasks.id = gate.task_id
    where gate.workspace = ${workspace} and group_id = ${gate.group_id} and status = 'in_progress'`);
  if ((running?.count ?? 0) >= gate.max_concurrency) {
    throw new Refusal(
      'wip_limit',
      `Group ${gate.group_id} already has ${gate.max_concurrency} in progress, which is its limit.`,
    );
  }
}

/** If the input is a group's `assign`, stops keeping the task for its agent, and tells the group of a refusal. */
export async function answerGroup(
  tx: Transaction,
  { workspace, id }: TaskAddress,
  input: Input,
  refusal?: Problem,
): Promise<void> {
  const groupId = assigningGroup(input.request_id);
  if (groupId === undefined) return;
  await tx.write(
    sql`
      update group_gates set agent_id = null, refusal = ${refusal?.detail ?? null}
      where workspace = ${workspace} and task_id = ${id} and group_id = ${groupId}`,
    refusal &&
      queueSignals([
        { workflow_id: groupWorkflowId({ workspace, id: groupId }), signal: TASK_CHANGED_SIGNAL },
      ]),
  );
}
