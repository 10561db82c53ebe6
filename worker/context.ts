import type { Client } from '@temporalio/client';
import type { Log } from '../shared/log.js';
import type { Environment } from '../shared/settings.js';
import type { Database } from '../store/database.js';
import type { Notifications } from '../store/notifications.js';

/** What the parts of a worker process share. */
export interface WorkerContext {
  db: Database;
  notifications: Notifications;
  temporal: Client;
  taskQueue: string;
  env: Environment;
  log: Log;
}

/** What it takes to get a signal to a workflow. */
export type SignalContext = Pick<WorkerContext, 'db' | 'temporal' | 'taskQueue'>;

export interface Stoppable {
  stop(): Promise<void>;
}
