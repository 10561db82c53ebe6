import type { FastifyReply, FastifyRequest } from 'fastify';
import { buildEndSessionUrl } from 'openid-client';
import { z } from 'zod';
import { KB } from '../../shared/input/fields.js';
import { Refusal } from '../../shared/problems.js';
import { revokeExpiringKey } from '../../store/access/keys.js';
import {
  issueToken,
  LIFETIME_SECONDS,
  readSession,
  type Secrets,
  spendToken,
} from '../../store/console/tokens.js';
import { header, type Identify } from '../access/authenticate.js';
import type { Provider } from '../access/provider.js';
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
    const session = await readSession(db, token);
    if (!session) throw new Refusal('unauthenticated', 'This session has ended. Sign in again.');
    request.headers.authorization = `Bearer ${session.key}`;
  });
}

export async function openSession(
  { db, env }: ApiContext,
  reply: FastifyReply,
  secrets: Secrets,
  seconds = LIFETIME_SECONDS.session,
): Promise<void> {
  const token = await issueToken(db, 'session', secrets, seconds);
  const secure = publicUrlOf(reply.request, env).startsWith('https:');
  reply.setCookie(COOKIE, token, { httpOnly: true, sameSite: 'strict', secure, path: '/', maxAge: seconds });
}

/** Where the browser signs out at the provider too, if the provider is up and has such a page. */
async function providerSignOut(
  provider: Provider,
  idToken: string,
  home: string,
): Promise<string | undefined> {
  const configuration = await provider.configuration().catch(() => undefined);
  if (!configuration?.serverMetadata().end_session_endpoint) return undefined;
  return buildEndSessionUrl(configuration, { id_token_hint: idToken, post_logout_redirect_uri: home }).href;
}

export function sessionRoutes(app: Api, context: ApiContext, identify: Identify, provider?: Provider): void {
  const { db, env } = context;
  const body = z.strictObject({ key: secret, link: secret }).partial();

  app.get('/console/sign-in', { schema: { hide: true } }, () => ({
    provider: provider?.settings.name ?? null,
  }));

  // It needs no key, so its body must not count among the large ones.
  app.post(
    '/console/session',
    { schema: { hide: true, body }, bodyLimit: 16 * KB },
    async (request, reply) => {
      assertFromConsole(request);
      const { link } = request.body;
      const key = link ? (await spendToken(db, 'link', link))?.key : request.body.key;
      if (!key)
        throw new Refusal(
          'unauthenticated',
          `${link ? 'This link has been used or has expired. ' : ''}Sign in with a key.`,
        );
      await identify(key, undefined);
      await openSession(context, reply, { key });
      return reply.code(204).send();
    },
  );

  app.delete('/console/session', { schema: { hide: true }, bodyLimit: KB }, async (request, reply) => {
    assertFromConsole(request);
    const session = await spendToken(db, 'session', request.cookies[COOKIE] ?? '');
    reply.clearCookie(COOKIE, { path: '/' });
    if (!session?.idToken) return { next: '/' };
    await revokeExpiringKey(db, session.key);
    const home = `${publicUrlOf(request, env)}/`;
    return { next: (provider && (await providerSignOut(provider, session.idToken, home))) ?? '/' };
  });

  // This takes the key itself, so that a session cannot renew itself for ever.
  app.post(
    '/console/links',
    { schema: { hide: true, body: z.strictObject({ key: secret }) } },
    async (request, reply) => {
      await identify(request.body.key, undefined);
      const token = await issueToken(db, 'link', request.body);
      // A fragment reaches no proxy's log.
      return reply.code(201).send({ url: `${publicUrlOf(request, env)}/#link=${token}` });
    },
  );
}
