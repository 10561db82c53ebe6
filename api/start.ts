import { setMaxListeners } from 'node:events';
import type { AddressInfo } from 'node:net';
import type { Client } from '@temporalio/client';
import type { Logger } from 'pino';
import { temporalClient, temporalSettings } from '../client/signals/connection.js';
import type { Environment } from '../shared/settings.js';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { Teardown } from '../shared/teardown.js';
import { databaseUrlIn } from '../store/connection.js';
import { Database } from '../store/database.js';
import { migrate } from '../store/migrate.js';
import { Notifications } from '../store/notifications.js';
import { identifyCallers } from './access/identify.js';
import { createApp } from './app.js';
import { CommandsInFlight } from './load/commands-in-flight.js';
import { WaitingRoom } from './routing/waiting-room.js';
import { apiSettings } from './settings.js';
import { TaskGateway } from './tasks/gateway.js';
import { OutcomeWatch } from './tasks/outcome-watch.js';
import { temporalLines } from './tasks/temporal-line.js';

export interface RunningApi {
  url: string;
  /** Refuses new requests, answers those in flight, and closes every connection. */
  stop(): Promise<void>;
}

/** After the drain, how long the commands that were given up have to say so. */
const LAST_WORDS_MS = 1000;

function urlOf({ address, family, port }: AddressInfo): string {
  const reachable = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;
  return `http://${family === 'IPv6' ? `[${reachable}]` : reachable}:${port}`;
}

/** @param ofWorker The connections of a worker in the same process. Postgres wakes every listener for every notice. */
export function startApi(
  env: Environment & { BATON_ADMIN_KEY: string },
  log: Logger,
  ofWorker?: { temporal: Client; notifications: Notifications },
): Promise<RunningApi> {
  const teardown = new Teardown();
  return teardown.ifFails(async () => {
    const own = apiSettings(env);
    const { BATON_HOST: host, BATON_PORT: port } = own;
    const databaseUrl = databaseUrlIn(env);
    const settings = temporalSettings(env);
    const { taskQueue } = settings;

    await migrate(databaseUrl);
    const db = new Database(databaseUrl, log);
    teardown.add(() => db.close());
    const notifications = ofWorker?.notifications ?? new Notifications(databaseUrl, log);
    if (!ofWorker) teardown.add(() => notifications.close());
    const temporal = temporalClient(settings);
    teardown.add(() => temporal.connection.close());

    const [closing, givingUp] = [new AbortController(), new AbortController()];
    setMaxListeners(0, closing.signal, givingUp.signal);
    const line = temporalLines(temporal, taskQueue, ofWorker?.temporal);
    const outcomes = new OutcomeWatch(db, notifications, givingUp.signal);
    const commands = new CommandsInFlight(own.BATON_MAX_COMMANDS, log);
    const timeoutMs = own.BATON_COMMAND_TIMEOUT_SECONDS * 1000;
    const tasks = new TaskGateway({
      db,
      line,
      outcomes,
      commands,
      timeoutMs,
      givingUp: givingUp.signal,
      log,
    });
    const waitingRoom = new WaitingRoom(db, notifications);
    const context = {
      db,
      notifications,
      temporal,
      taskQueue,
      commands,
      tasks,
      waitingRoom,
      env,
      host,
      closing: closing.signal,
      givingUp: givingUp.signal,
    };

    const app = await createApp(context, identifyCallers(db, env.BATON_ADMIN_KEY, env, log), log);
    teardown.add(async () => {
      closing.abort();
      const drainMs = own.BATON_DRAIN_SECONDS * 1000;
      const cutOffs = [
        setTimeout(() => givingUp.abort(), drainMs),
        setTimeout(() => app.server.closeAllConnections(), drainMs + LAST_WORDS_MS),
      ];
      await app.close();
      givingUp.abort();
      cutOffs.forEach(clearTimeout);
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
