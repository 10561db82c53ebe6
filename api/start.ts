import { setMaxListeners } from 'node:events';
import type { AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { temporalClient, temporalSettings } from '../client/signals/connection.js';
import { TaskWorkflows } from '../client/signals/task-workflows.js';
import type { Environment } from '../shared/settings.js';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { Teardown } from '../shared/teardown.js';
import { Database, databaseUrlIn } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { Notifications } from '../store/notifications.js';
import { identifyByKey } from './access/authenticate.js';
import { createApp } from './app.js';
import { WaitingRoom } from './routing/waiting-room.js';
import { apiSettings } from './settings.js';
import { TaskGateway } from './tasks/gateway.js';
import { OutcomeWatch } from './tasks/outcome-watch.js';

export interface RunningApi {
  url: string;
  /** Refuses new requests, answers those in flight, and closes every connection. */
  stop(): Promise<void>;
}

const DRAIN_MS = 10_000;

function urlOf({ address, family, port }: AddressInfo): string {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;
  return `http://${family === 'IPv6' ? `[${reachable}]` : reachable}:${port}`;
}

export function startApi(env: Environment, adminKey: string, log: Logger): Promise<RunningApi> {
  const teardown = new Teardown();
  return teardown.ifFails(async () => {
    const { BATON_HOST: host, BATON_PORT: port, BATON_COMMAND_TIMEOUT_SECONDS: timeout } = apiSettings(env);
    const databaseUrl = databaseUrlIn(env);
    const settings = temporalSettings(env);
    const { taskQueue } = settings;

    await migrate(databaseUrl);
    const db = new Database(databaseUrl, log);
    teardown.add(() => db.close());
    const notifications = new Notifications(databaseUrl, log);
    teardown.add(() => notifications.close());
    const temporal = temporalClient(settings);
    teardown.add(() => temporal.connection.close());

    const workflows = new TaskWorkflows(temporal, taskQueue);
    const outcomes = new OutcomeWatch(db, notifications);
    const tasks = new TaskGateway({ db, workflows, outcomes, timeoutMs: timeout * 1000, log });
    const waitingRoom = new WaitingRoom(db, notifications);
    const closing = new AbortController();
    setMaxListeners(0, closing.signal);
    const context = {
      db,
      notifications,
      temporal,
      taskQueue,
      tasks,
      waitingRoom,
      env,
      host,
      closing: closing.signal,
    };

    const app = await createApp(context, identifyByKey(db, adminKey), log);
    teardown.add(async () => {
      closing.abort();
      const cutOff = setTimeout(() => app.server.closeAllConnections(), DRAIN_MS);
      await app.close();
      clearTimeout(cutOff);
    });
    await app.ready();
    await app.listen({ host, port }).catch((cause: unknown) => {
      throw new SetupError(
        `Cannot listen on port ${port} (${messageOf(cause)}). Set BATON_PORT or BATON_HOST.`,
        { cause },
      );
    });
    return { url: urlOf(app.server.address() as AddressInfo), stop: teardown.run };
  });
}
