import { timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import { register } from 'prom-client';
import { Refusal } from '../../shared/problems.js';
import { messageOf } from '../../shared/setup-error.js';
import { hashKey } from '../../store/access/keys.js';
import { checkReadiness, inTime } from '../../store/monitoring/readiness.js';
import { countWorkers } from '../../store/monitoring/workers.js';
import type { Api, ApiContext } from '../context.js';
import { backlogMetrics } from './backlog-metrics.js';

/** Metrics name the queues of every workspace, so no workspace's key opens them. Nor do they need Postgres to be up. */
function assertMayScrape({ headers }: FastifyRequest, keyHashes: Buffer[]): void {
  const given = hashKey(/^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '');
  if (keyHashes.some((hash) => timingSafeEqual(hash, given))) return;
  throw new Refusal(
    'unauthenticated',
    'Send BATON_METRICS_KEY or the admin key, as "Authorization: Bearer <key>".',
  );
}

export function monitoringRoutes(app: Api, context: ApiContext): void {
  const { db, notifications, temporal, closing, env } = context;
  const keyHashes = [env.BATON_METRICS_KEY, env.BATON_ADMIN_KEY].flatMap((key) => (key ? hashKey(key) : []));

  app.get('/healthz', () => ({ status: 'ok' }));

  app.get('/readyz', async (_request, reply) => {
    const readiness = await checkReadiness(db, notifications, {
      needed: {
        temporal: () => temporal.workflowService.describeNamespace({ namespace: temporal.options.namespace }),
        running: () => !closing.aborted,
      },
      // Without a worker no API can finish a command, so taking this one out of service would only stop reads too.
      wanted: { worker: async () => (await countWorkers(db)) > 0 },
    });
    return reply.code(readiness.status === 'unavailable' ? 503 : 200).send(readiness);
  });

  app.get('/metrics', async (request, reply) => {
    assertMayScrape(request, keyHashes);
    const backlogs = await inTime(backlogMetrics(db)).catch((error: unknown) =>
      request.log.warn({ reason: messageOf(error) }, 'The backlogs are missing from this scrape'),
    );
    const texts = await Promise.all([register.metrics(), backlogs?.metrics() ?? '']);
    return reply.type(register.contentType).send(texts.join('\n'));
  });
}
