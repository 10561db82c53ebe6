import {
  CancellationScope,
  condition,
  continueAsNew,
  proxyLocalActivities,
  workflowInfo,
} from '@temporalio/workflow';
import type { DefinitionActivities } from '../../activities/definitions.js';
import { parseFrameWorkflowId } from '../../shared/definitions/address.js';
import { readRunOptions, runIsFull, type RunOptions } from '../runs.js';
import { STORE_CALL } from '../store-calls.js';
import { failure } from '../tasks/record.js';
import { launch } from './launch.js';
import { News } from './news.js';

const store = proxyLocalActivities<DefinitionActivities>(STORE_CALL);

export interface FrameResult {
  status: string;
  error: string | null;
}

/**
 * One stored execution, until it ends. Each turn moves it on in the store and starts what that released.
 * A run holds nothing that the store does not, so it can roll over, be reset or be started again at any time.
 */
export async function execution(options?: RunOptions | null): Promise<FrameResult> {
  const { workflowId } = workflowInfo();
  const address = parseFrameWorkflowId(workflowId);
  const news = new News();
  const { roll_over_after } = readRunOptions(options);
  let [started, taken]: [string[], number] = [[], 0];

  return CancellationScope.nonCancellable(async () => {
    for (;;) {
      news.any = false;
      const turn = address && (await store.takeTurn({ address, started, cancel: news.cancel }));
      if (!turn) throw failure({ code: 'not_found', detail: `Nothing is stored for ${workflowId}.` });
      const { launches, finished, status, error } = turn;
      if (finished && launches.length === 0) return { status, error };

      if (runIsFull(taken, roll_over_after) && !news.cancel)
        await continueAsNew<typeof execution>({ roll_over_after });

      started = await Promise.all(launches.map((child) => launch(address, child)));
      taken += 1 + started.length;
      if (started.length === 0) await condition(() => news.any || workflowInfo().continueAsNewSuggested);
    }
  });
}

/** One call of a subworkflow: the parent of its tasks, until they are done. */
export function subworkflow(options?: RunOptions | null): Promise<FrameResult> {
  return execution(options);
}
