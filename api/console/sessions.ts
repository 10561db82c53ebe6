import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { Refusal } from '../../shared/problems.js';
import {
  endSession,
  issueToken,
  keyOfSession,
  LIFETIME_SECONDS,
  spendLink,
} from '../../store/console/tokens.js';
import { header, type Identify } from '../access/authenticate.js';
import type { Api, ApiContext } from '../context.js';
import { publicUrlOf } from '../public-url.js';

const COOKIE = 'baton_session';

const secret = z
  .string()
  .trim()
  .regex(/^\S{1,1000}$/, 'Paste it whole, without spaces.');

/**
 * A form cannot set a header, and a script elsewhere may not, as Baton grants no preflight.
 * SameSite alone would let in a page on another port of this host.
 */
function assertFromConsole(request: FastifyRequest): void {
  const site = header(request, 'sec-fetch-site') ?? 'same-origin';
  if (header(request, 'baton-console') && site === 'same-origin') return;
  throw new Refusal('forbidden', "A session works only from the console's own pages. Elsewhere, send a key.");
}

/** Turns a session's cookie into its key, so that roles and revocation are the same for both. */
export function acceptSessions(app: Api, { db }: ApiContext): void {
  app.addHook('onRequest', async (request) => {
    if (request.headers.authorization || !request.routeOptions.url?.startsWith('/api/v1/')) return;
    const token = request.cookies[COOKIE];
    if (!token) return;
    assertFromConsole(request);
    const key = await keyOfSession(db, token);
    if (!key) throw new Refusal('unauthenticated', 'This session has ended. Sign in again.');
    request.headers.authorization = `Bearer ${key}`;
  });
}

export function sessionRoutes(app: Api, { db, env }: ApiContext, identify: Identify): void {
  const body = z.strictObject({ key: secret, link: secret }).partial();

  app.post('/console/session', { schema: { hide: true, body } }, async (request, reply) => {
    assertFromConsole(request);
    const { link } = request.body;
    const key = link ? await spendLink(db, link) : request.body.key;
    if (!key)
      throw new Refusal(
        'unauthenticated',
        `${link ? 'This link has been used or has expired. ' : ''}Sign in with a key.`,
      );
    await identify(key, undefined);
    const token = await issueToken(db, 'session', key);
    const secure = publicUrlOf(request, env).startsWith('https:');
    return reply
      .setCookie(COOKIE, token, {
        httpOnly: true,
        sameSite: 'strict',
        secure,
        path: '/',
        maxAge: LIFETIME_SECONDS.session,
      })
      .code(204)
      .send();
  });

  app.delete('/console/session', { schema: { hide: true } }, async (request, reply) => {
    assertFromConsole(request);
    await endSession(db, request.cookies[COOKIE] ?? '');
    return reply.clearCookie(COOKIE, { path: '/' }).code(204).send();
  });

  // This takes the key itself, so that a session cannot renew itself for ever.
  app.post(
    '/console/links',
    { schema: { hide: true, body: z.strictObject({ key: secret }) } },
    async (request, reply) => {
      await identify(request.body.key, undefined);
      const token = await issueToken(db, 'link', request.body.key);
      // A fragment reaches no proxy's log.
      return reply.code(201).send({ url: `${publicUrlOf(request, env)}/#link=${token}` });
    },
  );
}
