import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import pLimit from 'p-limit';
import { listOpenWorkflows } from '../store/operations/open-workflows.js';
import type { OutgoingSignal } from '../store/signals/outbox.js';
import type { SignalContext } from './context.js';
import { deliverSignal } from './signals/deliver.js';

const AT_ONCE = 16;

async function isGone(temporal: Client, { workflow_id }: OutgoingSignal): Promise<boolean> {
  try {
    return (await temporal.workflow.getHandle(workflow_id).describe()).status.name !== 'RUNNING';
  } catch (error) {
    if (error instanceof WorkflowNotFoundError) return true;
    throw error;
  }
}

/**
 * The open tasks, executions, sprints and groups whose workflow is not running. Temporal is asked about each,
 * as its lists lag.
 *
 * @param sample Look at only about this many, spread evenly.
 */
export async function findLostWorkflows({ db, temporal }: SignalContext, sample = Infinity) {
  const open = await listOpenWorkflows(db);
  const every = Math.max(1, Math.ceil(open.length / sample));
  const checked = open.filter((_, index) => index % every === 0);
  const gone = await pLimit(AT_ONCE).map(checked, (each) => isGone(temporal, each));
  const suspects = checked.filter((_, index) => gone[index]);

  // Some will have closed in the usual way meanwhile.
  const stillOpen = new Set(
    suspects.length > 0 ? (await listOpenWorkflows(db)).map(({ workflow_id }) => workflow_id) : [],
  );
  return { checked: checked.length, lost: suspects.filter(({ workflow_id }) => stillOpen.has(workflow_id)) };
}

/** Starts workflows again from what is stored. Safe at any time: one that is running is left alone. */
export async function revive(context: SignalContext, lost: OutgoingSignal[]): Promise<void> {
  await pLimit(AT_ONCE).map(lost, (signal) => deliverSignal(context, { ...signal, seq: 0, attempts: 0 }));
}
