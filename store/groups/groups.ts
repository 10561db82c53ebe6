import sql from 'sql-template-tag';
import type { NewEvent } from '../../shared/events/event.js';
import { type GroupAddress, groupRequestId, groupWorkflowId } from '../../shared/groups/address.js';
import {
  advanceGroup,
  assertRunnable,
  deadlineOf,
  type Member,
  type Members,
  newRun,
  type Step,
  totalsOf,
} from '../../shared/groups/advance.js';
import type { Group, NewGroup } from '../../shared/groups/group.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import type { JsonObject } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import type { Task } from '../../shared/tasks/task.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import { type Database, json, type Queries, type Transaction } from '../database.js';
import { appendEvents } from '../events/append.js';
import { readPage } from '../paging.js';
import { queueSignals } from '../signals/outbox.js';
import { unwatchTasks, watchTasks } from '../tasks/watchers.js';

export function findGroup(db: Queries, { workspace, id }: GroupAddress) {
  return db.row<{ doc: Group; request_id: string | null }>(
    sql`select doc, request_id from groups where workspace = ${workspace} and id = ${id}`,
  );
}

export async function readGroup(db: Queries, address: GroupAddress): Promise<Group> {
  const found = await findGroup(db, address);
  if (!found)
    throw new Refusal(
      'not_found',
      `There is no group ${quote(address.id)} in workspace ${address.workspace}.`,
    );
  return found.doc;
}

export function listGroups(db: Queries, workspace: string, query: PageQuery): Promise<Page<Group>> {
  const listing = { item: sql`doc`, from: sql`groups`, where: [sql`workspace = ${workspace}`] };
  return readPage(db, { ...listing, order: { name: 'groups', keys: ['seq'], descending: true } }, query);
}

/** Refuses a group that cannot run, and returns its tasks. In a transaction, they cannot change until it ends. */
export async function checkGroup(
  db: Queries,
  workspace: string,
  input: NewGroup,
): Promise<Map<string, Task>> {
  const ids = input.assignments.map(({ task_id }) => task_id);
  const rows = await db.rows<{ task: Task }>(
    sql`select task from tasks where workspace = ${workspace} and id = any(${ids}) order by id for share`,
  );
  const tasks = new Map(rows.map(({ task }) => [task.id, task]));
  assertRunnable(input, tasks);
  const taken = await db.row<{ task_id: string; group_id: string }>(sql`
    select task_id, group_id from group_gates where workspace = ${workspace} and task_id = any(${ids}) limit 1`);
  if (taken)
    throw new Refusal('in_use', `Task ${taken.task_id} is already in the running group ${taken.group_id}.`);
  return tasks;
}

async function writeStep(
  tx: Transaction,
  address: GroupAddress,
  { group, released, cancels, reports }: Step,
  now: number,
): Promise<Group> {
  const { workspace, id } = address;
  const { status, progress, all_succeeded, total_cost } = group;
  const isOver = status !== 'running';
  const command = (task_id: string, signal: 'assign' | 'cancel', fields: JsonObject) => ({
    workflow_id: taskWorkflowId({ workspace, id: task_id }),
    signal,
    payload: { actor: BATON_ACTOR, ...fields, request_id: groupRequestId(id, signal) },
  });
  const event = (type: string, data: JsonObject): NewEvent => {
    const blank = { task_id: null, version: null, from: null, to: null, note: null };
    return {
      ...blank,
      type,
      at: new Date(now).toISOString(),
      actor: BATON_ACTOR,
      data: { group_id: id, ...data },
    };
  };

  await tx.write(
    sql`update groups set doc = ${json(group)} where workspace = ${workspace} and id = ${id}`,
    isOver
      ? sql`delete from group_gates where workspace = ${workspace} and group_id = ${id}`
      : sql`
        update group_gates gate set is_released = true, agent_id = released.assignee
        from json_to_recordset(${json(released)}) as released (task_id text, assignee text)
        where workspace = ${workspace} and gate.task_id = released.task_id`,
    isOver &&
      unwatchTasks(
        workspace,
        group.outcomes.map(({ task_id }) => task_id),
        groupWorkflowId(address),
      ),
    queueSignals([
      ...cancels.map(({ task_id, reason }) => command(task_id, 'cancel', { reason })),
      ...released.flatMap(({ task_id, assignee }) =>
        assignee ? command(task_id, 'assign', { assignee }) : [],
      ),
    ]),
    appendEvents(workspace, [
      ...reports.map((report) =>
        event('group.progress', { task_id: report.task_id, state: report.state, ...report.progress }),
      ),
      ...(isOver ? [event('group.completed', { status, all_succeeded, total_cost, ...progress })] : []),
    ]),
  );
  return group;
}

export function createGroup(
  db: Database,
  address: GroupAddress,
  actor: string,
  input: NewGroup,
): Promise<Group> {
  const { workspace, id } = address;
  const { max_concurrency = null, request_id = null } = input;
  return db.transaction(async (tx) => {
    await tx.lock(`group ${workspace} ${id}`);
    const existing = await findGroup(tx, address);
    if (existing && request_id !== null && existing.request_id === request_id) return existing.doc;
    if (existing) throw new Refusal('already_exists', `Group ${id} already exists.`);

    const tasks = await checkGroup(tx, workspace, input);
    const [now, outcomes, ids] = [Date.now(), input.assignments.map(newRun), [...tasks.keys()]];
    const group: Group = {
      group_id: id,
      status: 'running',
      max_concurrency,
      fail_fast: input.fail_fast ?? false,
      outcomes,
      ...totalsOf(outcomes),
      total_duration_seconds: null,
      created_by: actor,
      created_at: new Date(now).toISOString(),
      completed_at: null,
    };
    await tx.write(
      sql`insert into groups (workspace, id, request_id, doc) values (${workspace}, ${id}, ${request_id}, ${json(group)})`,
      sql`
        insert into group_gates (workspace, task_id, group_id, max_concurrency, agent_id)
        select ${workspace}, task_id, ${id}, ${max_concurrency}::integer, agent_id
        from json_to_recordset(${json(outcomes)}) as run (task_id text, agent_id text)`,
      watchTasks(workspace, ids, groupWorkflowId(address)),
      queueSignals([{ workflow_id: groupWorkflowId(address), signal: null }]),
    );
    return writeStep(tx, address, advanceGroup(group, tasks, now), now);
  });
}

async function readMembers(tx: Transaction, workspace: string, { outcomes }: Group): Promise<Members> {
  const open = outcomes.flatMap(({ task_id, ended_at }) => (ended_at ? [] : task_id));
  const rows = await tx.rows<Member & { id: string }>(sql`
    select id, status, assigned_to, known.*,
      (select refusal from group_gates gate where gate.workspace = tasks.workspace and gate.task_id = tasks.id)
    from tasks, json_to_record(task) as known (
      status_reason text, outcome text, cost float8, retry_count integer, max_retries integer,
      lease_lapses integer, dependencies json)
    where workspace = ${workspace} and id = any(${open})`);
  return new Map(rows.map((task) => [task.id, task]));
}

/** One turn of a group. It reads everything afresh, so it is safe to run again. Null if there is no such group. */
export function turnGroup(
  db: Database,
  address: GroupAddress,
  notBefore: number,
  cancelReason?: string,
): Promise<Group | null> {
  return db.transaction(async (tx) => {
    await tx.lock(`group ${address.workspace} ${address.id}`);
    const group = (await findGroup(tx, address))?.doc ?? null;
    if (group?.status !== 'running') return group;
    const now = Math.max(notBefore, Date.now());
    let step = advanceGroup(group, await readMembers(tx, address.workspace, group), now, cancelReason);
    // Giving up on a run can doom one before it in the list, which depends on it.
    while (step.cancels.length > 0 && step.group.status === 'running') {
      await writeStep(tx, address, step, now);
      step = advanceGroup(step.group, await readMembers(tx, address.workspace, step.group), now);
    }
    return writeStep(tx, address, step, now);
  });
}

/** What a group's workflow needs to know, which is little enough to go into its history at every turn. */
export function standingOf(group: Group | null) {
  const deadlines = group?.outcomes.flatMap((run) => deadlineOf(run) ?? []) ?? [];
  return {
    running: group?.status === 'running',
    progress: group?.progress ?? null,
    wake_at: deadlines.length > 0 ? Math.min(...deadlines) : null,
  };
}
