export type { Observer } from './events/observers.js';
export { type RunningWorker, startWorker, type WorkerOptions } from './start.js';
