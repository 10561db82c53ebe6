import sql from 'sql-template-tag';
import { type FrameAddress, isRootFrame } from '../../shared/definitions/address.js';
import type { Database, Queries } from '../database.js';
import { advanceExecution, cancelExecution, type CancelOrder } from './executions.js';
import { confirmLaunches, type Launch, nextLaunches } from './launches.js';

/** Where the execution, or one call in it, stands. */
export interface FrameState {
  name: string;
  project: string;
  /** The execution's status, or the status of the call's node. */
  status: string;
  error: string | null;
  finished: boolean;
  /** Whether its parent has yet to start its workflow. */
  unborn: boolean;
}

export async function findFrame(db: Queries, address: FrameAddress): Promise<FrameState | undefined> {
  const { workspace, id, frame } = address;
  if (isRootFrame(address)) {
    return db.row(sql`
      select name, project, status, error, completed_at is not null as finished, false as unborn
      from executions where workspace = ${workspace} and id = ${id}`);
  }
  return db.row(sql`
    select label as name, project, node.status, node.state ->> 'reason' as error, node.status <> 'pending' as finished,
      exists (select from execution_launches where workspace = ${workspace} and child_id = ${frame}) as unborn
    from execution_nodes node join executions on (executions.workspace, executions.id) = (node.workspace, execution_id)
    where node.workspace = ${workspace} and child_id = ${frame} and node_type = 'subworkflow'`);
}

export interface TurnRequest {
  address: FrameAddress;
  /** The children that the workflow has started since its last turn. */
  started: string[];
  cancel?: CancelOrder;
}

export type Turn = Pick<FrameState, 'status' | 'error' | 'finished'> & { launches: Launch[] };

/** All that a workflow of an execution asks of the store. It can be repeated. Null if there is no such frame. */
export async function takeTurn(
  db: Database,
  { address, started, cancel }: TurnRequest,
): Promise<Turn | null> {
  if (!(await findFrame(db, address))) return null;
  if (started.length > 0) await db.transaction((tx) => confirmLaunches(tx, address, started));
  if (cancel) await db.transaction((tx) => cancelExecution(tx, address, cancel));
  else if (isRootFrame(address)) await db.transaction((tx) => advanceExecution(tx, address));

  // In this order, a frame that is seen to be finished can have no launch that is not seen.
  const frame = await findFrame(db, address);
  const launches = await nextLaunches(db, address);
  return frame ? { status: frame.status, error: frame.error, finished: frame.finished, launches } : null;
}
