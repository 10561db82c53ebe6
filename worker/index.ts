import { startWorker as start } from './start.js';
import type { RunningWorker, WorkerOptions } from './types.js';

export type * from './types.js';

/** Starts the Temporal worker and the relays, after bringing the database up to date. */
export async function startWorker(options?: WorkerOptions): Promise<RunningWorker> {
  const worker = await start(options);
  return {
    stop: () => worker.stop(),
    readiness: () => worker.readiness(),
    // Temporal's SDK ends its own part on SIGINT and SIGTERM, and the relays must not outlive it.
    stopped: worker.stopped.finally(() => worker.stop()),
  };
}
