import { type RunningWorker, startWorker as start, type WorkerOptions } from './start.js';

export type { Observer } from './events/observers.js';
export type { RunningWorker, WorkerOptions };

/** Starts the Temporal worker and the relays, after bringing the database up to date. */
export const startWorker: (options?: WorkerOptions) => Promise<RunningWorker> = start;
