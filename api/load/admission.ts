import type { Readable } from 'node:stream';
import rateLimit from '@fastify/rate-limit';
import type { FastifyRequest } from 'fastify';
import { KB } from '../../shared/input/fields.js';
import { Refusal } from '../../shared/problems.js';
import type { Api, ApiContext } from '../context.js';
import { apiSettings } from '../settings.js';
import { Bound } from './bound.js';
import { followRequests, holdUntilOver } from './places.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Whether the route holds a request open on purpose. Such requests must not crowd out the rest. */
    waits?: boolean;
  }
}

const REQUESTS_FOR_EACH_COMMAND = 4;
const MAX_WAITING = 20_000;
/** Smaller bodies are bounded by the number of requests, so large ones never shut them out. */
const LARGE_BODY_BYTES = 64 * KB;
const MAX_LARGE_BODIES_KB = 64 * KB;
const MAX_RATE_LIMITED_KEYS = 20_000;

const ALWAYS_ANSWERED = new Set(['/healthz', '/readyz', '/metrics']);

/** A body that does not say how long it is may be as long as its route allows. */
function bodyBytes({ headers, routeOptions: { bodyLimit } }: FastifyRequest): number {
  return Math.min(
    headers['transfer-encoding'] ? Infinity : Number(headers['content-length'] ?? 0),
    bodyLimit,
  );
}

function boundRequests(app: Api, { commands, closing }: ApiContext): void {
  const working = new Bound(Math.max(1024, commands.limit * REQUESTS_FOR_EACH_COMMAND), 'requests');
  const waiting = new Bound(MAX_WAITING, 'waiting requests');
  app.addHook('onRequest', (request, reply, done) => {
    const { url = '', config } = request.routeOptions;
    if (!ALWAYS_ANSWERED.has(url)) {
      if (closing.aborted) throw new Refusal('unavailable', 'Baton is stopping. Nothing was sent.');
      holdUntilOver(reply, (config.waits ? waiting : working).take());
    }
    done();
  });
}

/** Watches a body without starting it: the parser does that. */
function ifItEndsSmall(body: Readable, then: () => void): void {
  let bytes = 0;
  body.pause().on('data', ({ length }: Buffer | string) => (bytes += length));
  body.once('end', () => bytes <= LARGE_BODY_BYTES && then());
}

function boundBodies(app: Api): void {
  const largeBodies = new Bound(MAX_LARGE_BODIES_KB, 'KB in large request bodies');
  app.addHook('preParsing', (request, reply, body, done) => {
    const bytes = bodyBytes(request);
    if (bytes > LARGE_BODY_BYTES) {
      // One that is larger than the whole bound is let in alone.
      const release = largeBodies.take(Math.min(Math.ceil(bytes / KB), largeBodies.limit));
      holdUntilOver(reply, release);
      if (request.headers['transfer-encoding']) ifItEndsSmall(body, release);
    }
    done();
  });
}

async function limitRates(app: Api, max: number): Promise<void> {
  await app.register(rateLimit, { global: false, cache: MAX_RATE_LIMITED_KEYS });
  const count = app.createRateLimit({
    max,
    timeWindow: 1000,
    keyGenerator: ({ caller }) => caller.credential,
  });
  // After the routes' own `onRequest` hooks, which say who is calling.
  app.addHook('preParsing', async (request) => {
    if (!request.routeOptions.config.role) return;
    const counted = await count(request);
    if (counted.isAllowed || !counted.isExceeded) return;
    throw new Refusal(
      'overloaded',
      `This key is over its limit of ${max} requests a second. Nothing was sent.`,
    );
  });
}

/** Decides which requests are let in, before any body is read. This is what keeps memory flat under overload. */
export async function controlAdmission(app: Api, context: ApiContext): Promise<void> {
  const { BATON_RATE_LIMIT: rate } = apiSettings(context.env);
  followRequests(app);
  boundRequests(app, context);
  if (rate > 0) await limitRates(app, rate);
  boundBodies(app);
}
