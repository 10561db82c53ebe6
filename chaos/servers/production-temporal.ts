import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Client } from '@temporalio/client';
import proto from '@temporalio/proto';
import { LOOPBACK } from '../../embedded/ports.js';
import { run } from '../../embedded/cache.js';
import type { ProductionBuild } from './production-build.js';
import { lastingPort, launch } from './program.js';
import type { Launched } from './server.js';

/** The files that docker-compose.yml mounts, so that a run tries them too. */
const dockerFile = (name: string) => fileURLToPath(new URL(`../../../docker/${name}`, import.meta.url));

const RETENTION = proto.google.protobuf.Duration.fromObject({ seconds: 86_400 });

const OTHER_PORTS = [
  'FRONTEND_HTTP_PORT',
  'FRONTEND_MEMBERSHIP_PORT',
  ...['HISTORY', 'MATCHING', 'WORKER'].flatMap((role) => [`${role}_GRPC_PORT`, `${role}_MEMBERSHIP_PORT`]),
];

export interface ProductionOptions {
  build: ProductionBuild;
  databaseUrl: string;
  port: number;
  logFile: string;
  client: Client;
}

/** Creates the namespace if need be. It is ready once the server's own cache of namespaces has it too. */
async function hasNamespace({ workflowService, options: { namespace } }: Client): Promise<boolean> {
  await workflowService
    .describeNamespace({ namespace })
    .catch(() =>
      workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod: RETENTION }),
    );
  await workflowService.countWorkflowExecutions({ namespace });
  return true;
}

/** Sets up Temporal's databases beside Baton's, and returns how to start the server on them. */
export async function prepareProductionTemporal(
  options: ProductionOptions,
): Promise<() => Promise<Launched>> {
  const { build, databaseUrl, port, logFile, client } = options;
  const database = new URL(databaseUrl);
  await run('sh', [dockerFile('temporal-schema.sh')], {
    maxBuffer: 2 ** 26,
    env: {
      PATH: [build.folder, process.env.PATH].join(delimiter),
      TEMPORAL_SCHEMAS: build.schemas,
      SQL_HOST: LOOPBACK,
      SQL_PORT: database.port,
      SQL_USER: database.username,
      SQL_PASSWORD: database.password,
    },
  });

  const env: Record<string, string> = {
    DB: 'postgres12',
    DB_PORT: database.port,
    POSTGRES_SEEDS: LOOPBACK,
    POSTGRES_USER: database.username,
    POSTGRES_PWD: database.password,
    BIND_ON_IP: LOOPBACK,
    FRONTEND_GRPC_PORT: String(port),
    DYNAMIC_CONFIG_FILE_PATH: dockerFile('temporal-settings.yaml'),
    LOG_LEVEL: 'error',
  };
  for (const name of OTHER_PORTS) env[name] = String(await lastingPort());

  return () =>
    launch({
      command: join(build.folder, 'temporal-server'),
      args: ['--allow-no-auth', 'start'],
      env,
      logFile,
      isReady: () => client.withDeadline(Date.now() + 5000, () => hasNamespace(client)),
    });
}
