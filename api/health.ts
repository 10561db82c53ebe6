import sql from 'sql-template-tag';
import type { Api, ApiContext } from './context.js';

const CHECK_TIMEOUT_MS = 2000;

function passesInTime(check: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    setTimeout(resolve, CHECK_TIMEOUT_MS, false).unref();
    check.then(
      () => resolve(true),
      () => resolve(false),
    );
  });
}

export function healthRoutes(app: Api, { db, notifications, temporal, closing }: ApiContext): void {
  app.get('/healthz', () => ({ status: 'ok' }));

  app.get('/readyz', async (_request, reply) => {
    const [postgres, reachesTemporal] = await Promise.all([
      passesInTime(db.rows(sql`select 1`)),
      passesInTime(temporal.workflowService.describeNamespace({ namespace: temporal.options.namespace })),
    ]);
    const checks = { postgres: postgres && notifications.connected, temporal: reachesTemporal };
    const ready = !closing.aborted && Object.values(checks).every(Boolean);
    return reply.code(ready ? 200 : 503).send({ status: ready ? 'ok' : 'unavailable', checks });
  });
}
