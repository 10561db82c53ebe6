import { once } from 'node:events';
import { createServer } from 'node:http';
import { register } from 'prom-client';
import { z } from 'zod';
import { queryNumber } from '../../shared/input/query.js';
import { type Environment, readSettings } from '../../shared/settings.js';
import { messageOf, SetupError } from '../../shared/setup-error.js';
import type { Teardown } from '../../shared/teardown.js';
import type { RunningWorker } from '../../worker/types.js';

const settingsSchema = z.object({
  BATON_HOST: z.string().default('127.0.0.1'),
  BATON_WORKER_PORT: queryNumber(z.int().min(1).max(65_535)).optional(),
});

/** With `BATON_WORKER_PORT`, a worker answers the same health checks as the API, and gives its own metrics. */
export async function serveWorkerHealth(
  env: Environment,
  worker: RunningWorker,
  teardown: Teardown,
): Promise<void> {
  const { BATON_HOST: host, BATON_WORKER_PORT: port } = readSettings(settingsSchema, env);
  if (!port) return;

  async function answer(path: string | undefined): Promise<[number, object | string]> {
    if (path === '/metrics') return [200, await register.metrics()];
    if (path === '/healthz') return [200, { status: 'ok' }];
    if (path !== '/readyz') return [404, { status: 'not found' }];
    const readiness = await worker.readiness();
    return [readiness.status === 'ok' ? 200 : 503, readiness];
  }

  const server = createServer((request, response) => {
    void answer(request.url).then(([status, body]) => {
      const [type, text] =
        typeof body === 'string' ? [register.contentType, body] : ['application/json', JSON.stringify(body)];
      response.writeHead(status, { 'content-type': type, connection: 'close' }).end(text);
    });
  });
  await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
    throw new SetupError(`Cannot listen on port ${port} (${messageOf(cause)}). Set BATON_WORKER_PORT.`, {
      cause,
    });
  });
  teardown.add(() => server.close());
}
