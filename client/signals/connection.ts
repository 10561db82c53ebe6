import {
  Client,
  Connection,
  defaultGrpcRetryOptions,
  isGrpcServiceError,
  makeGrpcRetryInterceptor,
} from '@temporalio/client';
import { loadClientConnectConfig } from '@temporalio/envconfig';
import type { Environment } from '../../shared/settings.js';

export const DEFAULT_TASK_QUEUE = 'baton';

export interface TemporalSettings {
  connection: ReturnType<typeof loadClientConnectConfig>['connectionOptions'];
  namespace: string;
  taskQueue: string;
}

/** Reads `TEMPORAL_ADDRESS` and the rest of Temporal's own settings, and `BATON_TASK_QUEUE`. */
export function temporalSettings(env: Environment = process.env): TemporalSettings {
  const overrideEnvVars = Object.fromEntries(
    Object.entries(env).filter((entry): entry is [string, string] => Boolean(entry[1])),
  );
  const { connectionOptions, namespace = 'default' } = loadClientConnectConfig({ overrideEnvVars });
  const address = connectionOptions.address ?? `127.0.0.1:${overrideEnvVars.BATON_TEMPORAL_PORT ?? 7233}`;
  return {
    connection: { ...connectionOptions, address },
    namespace,
    taskQueue: overrideEnvVars.BATON_TASK_QUEUE ?? DEFAULT_TASK_QUEUE,
  };
}

const GRPC = { RESOURCE_EXHAUSTED: 8, UNAVAILABLE: 14 };

function grpcErrorIn(error: unknown): { code: number; details: string } | undefined {
  if (isGrpcServiceError(error)) return error;
  return error instanceof Error ? grpcErrorIn(error.cause) : undefined;
}

/** Whether a failed call certainly had no effect: there was no connection to send it on, or Temporal turned it away. */
export function wasNeverTaken(error: unknown): boolean {
  const grpc = grpcErrorIn(error);
  if (grpc?.code === GRPC.RESOURCE_EXHAUSTED) return true;
  return (
    grpc?.code === GRPC.UNAVAILABLE &&
    /^(No connection established|Name resolution failed)/.test(grpc.details)
  );
}

/** A client that connects when first used. */
export function temporalClient({ connection, namespace }: TemporalSettings): Client {
  // Only calls that were turned away are tried again. After any other retry, the last error would hide
  // whether an earlier attempt got through.
  const retries = makeGrpcRetryInterceptor({
    ...defaultGrpcRetryOptions({ initialIntervalMs: () => 25, maxIntervalMs: () => 1000 }),
    retryableDecider: (attempt, { code }: { code: number }) =>
      attempt < 15 && code === GRPC.RESOURCE_EXHAUSTED,
  });
  const channelArgs = { 'grpc.initial_reconnect_backoff_ms': 100, 'grpc.max_reconnect_backoff_ms': 1000 };
  return new Client({
    namespace,
    connection: Connection.lazy({ ...connection, channelArgs, interceptors: [retries] }),
  });
}

const CHANNEL_READY = 2;

/** Whether a client from `temporalClient` has a live connection now. If not, it begins to make one. */
export function isConnected({ connection }: Client): boolean {
  // The SDK has no public way to its channel.
  const channel = connection instanceof Connection ? connection['client'].getChannel() : undefined;
  const state: number | undefined = channel?.getConnectivityState(true);
  return state === CHANNEL_READY;
}
