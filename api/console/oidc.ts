import type { FastifyReply, FastifyRequest } from 'fastify';
import * as oidc from 'openid-client';
import { z } from 'zod';
import { type Claims, grantOf, hasEveryClaim } from '../../shared/access/claims.js';
import type { SignInFailure } from '../../shared/access/sign-in.js';
import { Refusal } from '../../shared/problems.js';
import { issueExpiringKey } from '../../store/access/keys.js';
import { assertWorkspace } from '../../store/access/workspaces.js';
import { type Provider, reasonOf } from '../access/provider.js';
import type { Api, ApiContext } from '../context.js';
import { publicUrlOf } from '../public-url.js';
import { openSession } from './sessions.js';

const CALLBACK = '/console/oidc/callback';
const ATTEMPT_SECONDS = 600;

/** A path of this host. A browser reads `//` and `/\` as the start of another. */
const localPath = z
  .string()
  .max(1000)
  .regex(/^\/(?![/\\])[!-~]*$/)
  .catch('/');

/** What ties the provider's answer to the browser that asked. It is kept in a cookie, so any process can finish. */
const attemptSchema = z.object({
  state: z.string().min(1),
  nonce: z.string().min(1),
  verifier: z.string().min(1),
  next: localPath,
});
type Attempt = z.infer<typeof attemptSchema>;

function attemptCookie(publicUrl: string) {
  const secure = publicUrl.startsWith('https:');
  return {
    // The prefix keeps a neighbouring subdomain from planting an attempt of its own.
    name: `${secure ? '__Host-' : ''}baton_sign_in`,
    // The provider sends the browser back from another site, which a strict cookie would not follow.
    options: { httpOnly: true, sameSite: 'lax', secure, path: '/' },
  } as const;
}

function readAttempt(cookie: string | undefined): Attempt {
  const attempt = attemptSchema.safeParse(Object.fromEntries(new URLSearchParams(cookie)));
  if (attempt.success) return attempt.data;
  throw new Error(
    'The browser has no attempt open. It took too long, or began at another host than BATON_PUBLIC_URL.',
  );
}

async function redeem(provider: Provider, answer: URL, { state, nonce, verifier }: Attempt) {
  const configuration = await provider.configuration();
  const tokens = await oidc.authorizationCodeGrant(configuration, answer, {
    expectedState: state,
    expectedNonce: nonce,
    pkceCodeVerifier: verifier,
  });
  const rules = provider.settings.claims;
  let claims: Claims = { ...tokens.claims() };
  // Some providers keep their ID tokens thin.
  if (!hasEveryClaim(claims, rules) && configuration.serverMetadata().userinfo_endpoint)
    claims = {
      ...(await oidc.fetchUserInfo(configuration, tokens.access_token, String(claims.sub))),
      ...claims,
    };
  return { grant: grantOf(claims, rules), idToken: tokens.id_token };
}

function failureOf(error: unknown): SignInFailure {
  if (error instanceof Refusal) return error.problem.code === 'unavailable' ? 'unavailable' : 'no_access';
  return error instanceof oidc.AuthorizationResponseError && error.error === 'access_denied'
    ? 'denied'
    : 'failed';
}

/** A person is looking at these routes, so a failure leads back to the sign-in screen. */
function showFailure(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
  request.log.warn({ reason: reasonOf(error) }, 'A sign-in failed');
  void reply.redirect(`/#failure=${failureOf(error)}`, 303);
}

/** The authorization code flow, with PKCE. It ends in a session like any other, on a key that expires. */
export function oidcRoutes(app: Api, context: ApiContext, provider: Provider): void {
  const { db, env } = context;
  const { scopes, sessionSeconds } = provider.settings;
  const options = { schema: { hide: true }, exposeHeadRoute: false, errorHandler: showFailure };

  app.get<{ Querystring: { next?: unknown } }>('/console/oidc/start', options, async (request, reply) => {
    const publicUrl = publicUrlOf(request, env);
    const attempt: Attempt = {
      state: oidc.randomState(),
      nonce: oidc.randomNonce(),
      verifier: oidc.randomPKCECodeVerifier(),
      next: localPath.parse(request.query.next),
    };
    const url = oidc.buildAuthorizationUrl(await provider.configuration(), {
      redirect_uri: publicUrl + CALLBACK,
      scope: scopes,
      state: attempt.state,
      nonce: attempt.nonce,
      code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
      code_challenge_method: 'S256',
    });
    const cookie = attemptCookie(publicUrl);
    return reply
      .setCookie(cookie.name, String(new URLSearchParams(attempt)), {
        ...cookie.options,
        maxAge: ATTEMPT_SECONDS,
      })
      .redirect(url.href, 303);
  });

  app.get(CALLBACK, options, async (request, reply) => {
    const publicUrl = publicUrlOf(request, env);
    const cookie = attemptCookie(publicUrl);
    reply.clearCookie(cookie.name, cookie.options);
    const attempt = readAttempt(request.cookies[cookie.name]);
    const answer = new URL(publicUrl + CALLBACK + new URL(request.url, publicUrl).search);
    const { grant, idToken } = await redeem(provider, answer, attempt);
    await assertWorkspace(db, grant.workspace);
    const key = await issueExpiringKey(db, grant, sessionSeconds);
    await openSession(context, reply, { key, idToken }, sessionSeconds);
    return reply.redirect(attempt.next, 303);
  });
}
