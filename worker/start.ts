import { Client } from '@temporalio/client';
import { NativeConnection, Worker } from '@temporalio/worker';
import { pino } from 'pino';
import { createActivities } from '../activities/index.js';
import { temporalClient, temporalSettings } from '../client/signals/connection.js';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { Teardown } from '../shared/teardown.js';
import { databaseUrlIn } from '../store/connection.js';
import { Database } from '../store/database.js';
import { LEASE_CHANNEL, sweepLeases } from '../store/leases/leases.js';
import { migrate } from '../store/migrate.js';
import { checkReadiness } from '../store/monitoring/readiness.js';
import { WORKER_CONNECTION } from '../store/monitoring/workers.js';
import { Notifications } from '../store/notifications.js';
import { HEARTBEAT_CHANNEL, sweepHeartbeats } from '../store/routing/heartbeats.js';
import { WORKFLOW_BUNDLE } from './bundle.js';
import type { WorkerContext } from './context.js';
import { startEventRelay } from './events/relay.js';
import { startLoop } from './loop.js';
import { countingCommits } from './metrics.js';
import { retentionDays, startRetention } from './retention.js';
import { registerSearchAttributes } from './search-attributes.js';
import { startSignalRelay } from './signals/relay.js';
import { releaseStickyQueues } from './sticky-queues.js';
import { startCallbackRelay } from './taskrouter/relay.js';
import type { RunningWorker, WorkerOptions } from './types.js';

/** Shared with the benchmark, whose baselines must run on the same terms. */
export const WORKER_TUNING = {
  maxCachedWorkflows: 500,
  maxConcurrentWorkflowTaskExecutions: 64,
  maxConcurrentLocalActivityExecutions: 64,
  // How long a command waits for a worker that has died with its task cached, if no other has started since.
  stickyQueueScheduleToStartTimeout: '2 seconds',
  shutdownGraceTime: '5 seconds',
} as const;

/** Also gives the worker's own connections, for an API in the same process. */
export function startWorker({
  env = process.env,
  log = pino({ level: 'warn' }),
  observers,
}: WorkerOptions = {}): Promise<
  RunningWorker & { connections: { temporal: Client; notifications: Notifications } }
> {
  const teardown = new Teardown();
  return teardown.ifFails(async () => {
    const databaseUrl = databaseUrlIn(env);
    const settings = temporalSettings(env);
    const { namespace, taskQueue } = settings;
    const keepDays = retentionDays(env);

    await migrate(databaseUrl);
    const db = new Database(databaseUrl, log);
    teardown.add(() => db.close());
    const notifications = new Notifications(databaseUrl, log, WORKER_CONNECTION);
    teardown.add(() => notifications.close());

    const eventRelay = await startEventRelay({ db, notifications, env, log }, observers);
    teardown.add(() => eventRelay.stop());

    const connection = await NativeConnection.connect(settings.connection).catch((cause: unknown) => {
      const address = String(settings.connection.address);
      throw new SetupError(
        `Cannot connect to Temporal at ${address}. Check TEMPORAL_ADDRESS, and the TLS and API key settings. (${messageOf(cause)})`,
        { cause },
      );
    });
    teardown.add(() => connection.close());
    const temporal = temporalClient(settings);
    teardown.add(() => temporal.connection.close());
    await registerSearchAttributes(temporal);
    await releaseStickyQueues(db, temporal);

    const worker = await Worker.create({
      ...WORKER_TUNING,
      connection,
      namespace,
      taskQueue,
      workflowBundle: { codePath: WORKFLOW_BUNDLE },
      activities: countingCommits(createActivities(db)),
    });
    const stopped = worker.run();
    teardown.add(async () => {
      if (worker.getState() === 'RUNNING') worker.shutdown();
      await stopped;
    });

    const context: WorkerContext = { db, notifications, temporal, taskQueue, env, log };
    const signalRelay = startSignalRelay(context);
    teardown.add(() => signalRelay.stop());
    const callbacks = startCallbackRelay(context);
    teardown.add(() => callbacks.stop());
    const leases = startLoop(context, {
      name: 'leases',
      channel: LEASE_CHANNEL,
      round: () => sweepLeases(db),
    });
    teardown.add(() => leases.stop());
    const heartbeats = startLoop(context, {
      name: 'heartbeats',
      channel: HEARTBEAT_CHANNEL,
      round: () => sweepHeartbeats(db),
    });
    teardown.add(() => heartbeats.stop());

    if (keepDays) {
      const retention = startRetention(context, keepDays);
      teardown.add(() => retention.stop());
    }

    const readiness = () =>
      checkReadiness(db, notifications, {
        needed: {
          temporal: () => temporal.workflowService.describeNamespace({ namespace }),
          running: () => worker.getState() === 'RUNNING',
        },
      });
    const connections = { temporal: new Client({ connection, namespace }), notifications };
    return { stop: teardown.run, stopped, readiness, connections };
  });
}
