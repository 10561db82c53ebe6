import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Identity } from '../access/authenticate.js';
import type { Api } from '../context.js';
import { requestsTotal } from './metrics.js';

const PROBES = new Set(['/healthz', '/readyz', '/metrics']);

/** The id that a proxy gave the request, if it looks like one, and otherwise a new one. */
export function httpRequestId({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** One line for each request. It has the route's pattern, not the URL: a query can hold a code or a search. */
export function logRequests(app: Api): void {
  app.addHook('onRequest', (request, reply, done) => {
    reply.header('x-request-id', request.id);
    done();
  });
  app.addHook('onResponse', (request, { statusCode: status, elapsedTime }, done) => {
    const { method } = request;
    const route = request.routeOptions.url ?? 'unknown';
    requestsTotal.inc({ method, route, status });

    const { workspace, agent, credential } = (request.caller as Identity | undefined) ?? {};
    const { id } = (request.params as { id?: string } | undefined) ?? {};
    const facts = { method, route, id, status, ms: Math.round(elapsedTime), workspace, agent, credential };
    request.log[PROBES.has(route) ? 'debug' : 'info'](facts, 'Answered a request');
    done();
  });
}
