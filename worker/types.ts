// What `baton-tasks/worker` promises. It imports only from `shared/`, so that its users need no other package's types.
import type { BatonEvent } from '../shared/events/event.js';
import type { Log } from '../shared/log.js';
import type { Readiness } from '../shared/operations/readiness.js';
import type { Environment } from '../shared/settings.js';

/**
 * Hears every event of every workspace, one at a time and in order. If it throws, it is given the same event
 * again after a pause. `signal` aborts when the worker stops.
 */
export type Observer = (event: BatonEvent, options: { signal: AbortSignal }) => unknown;

export interface WorkerOptions {
  /** Where `DATABASE_URL`, `TEMPORAL_ADDRESS` and the other settings are read from. Default: `process.env`. */
  env?: Environment;
  /** Default: warnings and errors, as JSON on standard output. */
  log?: Log;
  /** Functions that hear every event. Each name keeps its place in the log across restarts. Default: none. */
  observers?: Record<string, Observer>;
}

export interface RunningWorker {
  /** Finishes the work in hand and closes every connection. */
  stop(): Promise<void>;
  /** Resolves once stopped, and rejects if the worker fails. */
  stopped: Promise<void>;
  /** Whether it is running and reaches Postgres and Temporal. */
  readiness(): Promise<Readiness>;
}
