import sql, { type Sql } from 'sql-template-tag';
import { type ExecutionAddress, frameWorkflowId, WAKE_SIGNAL } from '../../shared/definitions/address.js';
import type { ExecutionEventType } from '../../shared/definitions/event-types.js';
import { childId, type Frame, type Step } from '../../shared/definitions/plan.js';
import type { Progress } from '../../shared/definitions/progress.js';
import { mustGet } from '../../shared/definitions/topology.js';
import { withoutNulls } from '../../shared/json.js';
import { isOpen } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import { json, type Transaction } from '../database.js';
import { appendEvents, type LabelledEvent } from '../events/append.js';
import { type OutgoingSignal, queueSignals } from '../signals/outbox.js';
import { commandSignal, storeTasks } from './execution-tasks.js';
import { addLaunches, dropLaunches, type NewLaunch } from './launches.js';

/** Who moves an execution, and when. */
export interface Move {
  address: ExecutionAddress;
  definition_id: string;
  actor: string;
  now: number;
  /** Set for the move that begins the execution, which stores every node. */
  first?: true;
  /** Set where the execution's own workflow makes the move, and so need not be woken. */
  awake?: boolean;
}

/** Keeps a reason within the 4 KB that `cancel` takes, whatever its characters. */
const MAX_REASON_CHARACTERS = 1000;

const callOf = ({ call }: Frame) => call && mustGet(call.frame.steps, call.node.id);
const startOf = ({ steps, topology }: Frame) => mustGet(steps, topology.start.id);

function frameId(executionId: string, frame: Frame): string {
  const call = callOf(frame);
  return call ? childId(executionId, call) : executionId;
}

function storeNodes({ workspace, id }: ExecutionAddress, progress: Progress, steps: Step[]): Sql {
  const rows = steps.map((step) => {
    const { status, ...state } = progress.stateOf(step);
    const { position, path, node, frame } = step;
    return {
      workspace,
      execution_id: id,
      position,
      path,
      node_type: node.type,
      label: node.label,
      child_id: node.type === 'task' || step.callee ? childId(id, step) : null,
      status,
      state,
      listed: progress.stateOf(startOf(frame)).status !== 'skipped',
    };
  });
  return sql`
    insert into execution_nodes select * from json_populate_recordset(null::execution_nodes, ${json(rows)})
    on conflict (workspace, execution_id, position) do update
    set (status, state, listed) = (excluded.status, excluded.state, excluded.listed)`;
}

/** The tasks that the move creates, and the calls that it enters. */
function launchesOf({ run, created, changed }: Progress, tasks: Task[]): NewLaunch[] {
  const versions = new Map(tasks.map(({ id, version }) => [id, version]));
  const entered = [...changed].flatMap(([{ node, frame }, { status }]) =>
    node.type === 'start' && status === 'completed' ? (callOf(frame) ?? []) : [],
  );
  return [...created.keys(), ...entered].map((step) => {
    const [child_id, assign] = [childId(run.id, step), created.get(step)?.assign];
    return {
      frame: frameId(run.id, step.frame),
      child_id,
      position: step.position,
      // The version keeps a strategy from taking the task away from someone who has claimed it meanwhile.
      assign: assign && { ...assign, expected_version: versions.get(child_id) },
    };
  });
}

/** Wakes the workflows that have a child to start, or that are finished. */
function wakeSignals(
  { address, first, awake }: Move,
  progress: Progress,
  launches: NewLaunch[],
): OutgoingSignal[] {
  const finished = [...progress.changed.keys()].flatMap((step) =>
    step.callee && progress.stateOf(startOf(step.callee)).status === 'completed'
      ? childId(address.id, step)
      : [],
  );
  const frames = new Set([address.id, ...launches.map(({ frame }) => frame), ...finished]);
  // One that is about to be started looks by itself.
  for (const { child_id } of launches) frames.delete(child_id);
  if (awake) frames.delete(address.id);
  return [...frames].map((frame) => ({
    workflow_id: frameWorkflowId({ ...address, frame }),
    signal: first ? null : WAKE_SIGNAL,
  }));
}

function eventsOf(
  { address, definition_id, actor, now, first }: Move,
  { run, status, error }: Progress,
): LabelledEvent[] {
  const event = (type: ExecutionEventType, from: string | null, to: string) => ({
    type,
    task_id: null,
    version: null,
    at: new Date(now).toISOString(),
    actor,
    from,
    to,
    note: null,
    data: withoutNulls({ execution_id: address.id, definition_id, error }),
    project: run.project,
  });
  return [
    ...(first ? [event('execution.started', null, 'running')] : []),
    ...(status === 'running' ? [] : [event(`execution.${status}`, 'running', status)]),
  ];
}

/** Stores one move of an execution whose row is locked. Throws a `Refusal` where a task cannot be created. */
export async function writeProgress(tx: Transaction, move: Move, progress: Progress): Promise<void> {
  const { address, now, first } = move;
  const { status, error, run } = progress;
  const at = new Date(now).toISOString();
  const stopped = status === 'failed' || status === 'cancelled';
  const tasks = await storeTasks(tx, address, progress, now);
  const launches = stopped ? [] : launchesOf(progress, tasks);
  // A route can close a task as it is created, before anything watches it.
  const awake = move.awake && tasks.every(isOpen);
  const cancels = [...progress.cancelled].map(([step, reason]) =>
    commandSignal(address, childId(address.id, step), 'cancel', {
      reason: Array.from(reason).slice(0, MAX_REASON_CHARACTERS).join(''),
    }),
  );

  await tx.write(
    storeNodes(address, progress, first ? run.plan.steps : [...progress.changed.keys()]),
    stopped ? dropLaunches(address) : addLaunches(address, launches),
    queueSignals([...wakeSignals({ ...move, awake }, progress, launches), ...cancels]),
    appendEvents(address.workspace, eventsOf(move, progress)),
    sql`
      update executions
      set status = ${status}, error = ${error}, version = version + 1, updated_at = ${at},
        completed_at = ${status === 'running' ? null : at}
      where workspace = ${address.workspace} and id = ${address.id}`,
  );
}
