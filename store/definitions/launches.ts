import sql, { type Sql } from 'sql-template-tag';
import type { ExecutionAddress, FrameAddress } from '../../shared/definitions/address.js';
import type { JsonObject } from '../../shared/json.js';
import { searchValuesOf, summaryOf } from '../../shared/tasks/display.js';
import type { Task } from '../../shared/tasks/task.js';
import { json, type Queries, type Transaction } from '../database.js';
import { queueSignals } from '../signals/outbox.js';
import { commandSignal } from './execution-tasks.js';

/** Notified with an execution's id whenever some of its children have been started. */
export const LAUNCH_CHANNEL = 'execution_launches';

const LAUNCHES_A_TURN = 50;

export interface NewLaunch {
  frame: string;
  child_id: string;
  position: number;
  assign?: JsonObject;
}

/** A child workflow to start, with what Temporal's Web UI shows of it. */
export interface Launch {
  kind: 'task' | 'subworkflow';
  id: string;
  summary: string;
  search: Record<string, string | null>;
}

export function addLaunches({ workspace, id }: ExecutionAddress, launches: NewLaunch[]): Sql | undefined {
  if (launches.length === 0) return undefined;
  return sql`
    insert into execution_launches (workspace, execution_id, frame, child_id, position, assign)
    select ${workspace}, ${id}, * from json_to_recordset(${json(launches)})
      as given (frame text, child_id text, position integer, assign json)`;
}

export function dropLaunches({ workspace, id }: ExecutionAddress): Sql {
  return sql`delete from execution_launches where workspace = ${workspace} and execution_id = ${id}`;
}

export async function nextLaunches(db: Queries, { workspace, id, frame }: FrameAddress): Promise<Launch[]> {
  const rows = await db.rows<{ id: string; kind: Launch['kind']; label: string; task: Task | null }>(sql`
    select launch.child_id as id, node.node_type as kind, node.label,
      (select task from tasks where workspace = ${workspace} and id = launch.child_id)
    from (
      select * from execution_launches where workspace = ${workspace} and execution_id = ${id} and frame = ${frame}
      order by position limit ${LAUNCHES_A_TURN}) as launch
    join execution_nodes node using (workspace, execution_id, position)
    order by position`);
  return rows.map(({ task, label, ...child }) => ({
    ...child,
    summary: summaryOf(task?.title ?? label),
    search: task ? searchValuesOf(task) : { BatonWorkspace: workspace },
  }));
}

/** An `assign` that went out any sooner would start the task's workflow by itself, and not as a child. */
export async function confirmLaunches(
  tx: Transaction,
  address: ExecutionAddress,
  ids: string[],
): Promise<void> {
  const started = await tx.rows<{ child_id: string; assign: JsonObject | null }>(sql`
    with started as (
      delete from execution_launches where workspace = ${address.workspace} and child_id = any(${ids}) returning *)
    select child_id, assign, pg_notify(${LAUNCH_CHANNEL}, execution_id) from started order by position`);
  const commands = started.flatMap(({ child_id, assign }) =>
    assign ? commandSignal(address, child_id, 'assign', assign) : [],
  );
  await tx.write(queueSignals(commands));
}

export async function hasLaunches(db: Queries, { workspace, id }: ExecutionAddress): Promise<boolean> {
  const one = sql`select from execution_launches where workspace = ${workspace} and execution_id = ${id} limit 1`;
  return (await db.row(one)) !== undefined;
}
