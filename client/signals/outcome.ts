import {
  ApplicationFailure,
  type Client,
  WorkflowFailedError,
  type WorkflowHandle,
} from '@temporalio/client';
import type { Problem } from '../../shared/problems.js';
import { type TaskAddress, taskWorkflowId } from '../../shared/tasks/address.js';
import type { Outcome } from '../../shared/tasks/outcome.js';

/** When more updates come at once than it allows, Temporal can drop one and never answer it. */
const UPDATE_PATIENCE_MS = 5000;

/** A workflow that found no task, or could not create one, fails with the problem as its details. */
async function failureOf(handle: WorkflowHandle): Promise<Outcome | null> {
  if ((await handle.describe()).status.name !== 'FAILED') return null;
  const error: unknown = await handle.result().catch((failed: unknown) => failed);
  const cause = error instanceof WorkflowFailedError ? error.cause : undefined;
  const problem =
    cause instanceof ApplicationFailure ? (cause.details?.[0] as Problem | undefined) : undefined;
  return problem ? { ok: false, error: problem } : null;
}

/**
 * The answer to a request that a task's workflow was sent. Null where the latest run does not have it,
 * as after a roll-over: then send the request again.
 *
 * @param options.wait Whether to wait for a request that has not arrived.
 */
export async function awaitAnswer(
  temporal: Client,
  address: TaskAddress,
  request_id: string,
  { wait = true } = {},
) {
  const handle = temporal.workflow.getHandle(taskWorkflowId(address));
  try {
    return await temporal.withAbortSignal(AbortSignal.timeout(UPDATE_PATIENCE_MS), () =>
      handle.executeUpdate<Outcome | null, [object]>('outcome', { args: [{ request_id, wait }] }),
    );
  } catch (cause) {
    // The workflow has closed or rolled over, or the update was turned away or lost. A query needs none of that.
    try {
      return (
        (await handle.query<Outcome | null, [object]>('outcome', { request_id })) ?? (await failureOf(handle))
      );
    } catch {
      // Wrapped without its gRPC code: the request itself was sent, whatever became of the question.
      throw new Error(`Cannot read the answer from Temporal: ${String(cause)}`);
    }
  }
}
