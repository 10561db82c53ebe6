import { checkReadiness } from '../store/readiness.js';
import type { Api, ApiContext } from './context.js';

export function healthRoutes(app: Api, { db, notifications, temporal, closing }: ApiContext): void {
  app.get('/healthz', () => ({ status: 'ok' }));

  app.get('/readyz', async (_request, reply) => {
    const readiness = await checkReadiness(db, notifications, {
      temporal: () => temporal.workflowService.describeNamespace({ namespace: temporal.options.namespace }),
      running: () => !closing.aborted,
    });
    return reply.code(readiness.status === 'ok' ? 200 : 503).send(readiness);
  });
}
