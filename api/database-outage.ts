import type { FastifyRequest } from 'fastify';
import sql from 'sql-template-tag';
import type { Problem } from '../shared/problems.js';
import type { Api, ApiContext } from './context.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** Whether a handler that can change something has begun. */
    mayHaveApplied: boolean;
  }
}

/** Notes when a request passes the point up to which it has certainly changed nothing. */
export function watchForChanges(app: Api, { db, notifications }: ApiContext): void {
  app.decorateRequest('mayHaveApplied', false);
  app.addHook('preHandler', async (request) => {
    if (request.method === 'GET' || request.method === 'HEAD' || !request.routeOptions.config.role) return;
    // During an outage this fails first, and the caller gets the more useful answer.
    if (!notifications.connected) await db.rows(sql`select 1`);
    request.mayHaveApplied = true;
  });
}

/** A connection can break after a commit, or before the answer to one, so a failure alone does not mean "no". */
export function problemOfOutage({ mayHaveApplied }: FastifyRequest): Problem {
  return mayHaveApplied
    ? {
        code: 'outcome_unknown',
        detail:
          'The database was lost during the request, which may have applied. Repeat it with the same Idempotency-Key, or read first.',
      }
    : { code: 'unavailable', detail: 'The database cannot be reached. Try again shortly.' };
}
