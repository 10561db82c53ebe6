export { type RunningWorker, startWorker, type WorkerOptions } from './start.js';
