import type { Client } from '@temporalio/client';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import type { ZodTypeProvider } from 'fastify-type-provider-zod';
import type { Environment } from '../shared/settings.js';
import type { Database } from '../store/database.js';
import type { Notifications } from '../store/notifications.js';
import type { CommandsInFlight } from './load/commands-in-flight.js';
import type { WaitingRoom } from './routing/waiting-room.js';
import type { TaskGateway } from './tasks/gateway.js';

/** Fastify, with each route typed by its zod schemas. */
export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** What the routes of one process share. */
export interface ApiContext {
  db: Database;
  notifications: Notifications;
  temporal: Client;
  taskQueue: string;
  commands: CommandsInFlight;
  tasks: TaskGateway;
  waitingRoom: WaitingRoom;
  env: Environment;
  /** The address that the API listens on. */
  host: string;
  /** Aborts when the server begins to stop. Whatever holds a request open must let go then. */
  closing: AbortSignal;
  /** Aborts when the time to drain is over. A command that still waits must then say that its outcome is unknown. */
  givingUp: AbortSignal;
}
