import { startWorker as start } from './start.js';
import type { RunningWorker, WorkerOptions } from './types.js';

export type * from './types.js';

/** Starts the Temporal worker and the relays, after bringing the database up to date. */
export const startWorker: (options?: WorkerOptions) => Promise<RunningWorker> = start;
