import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import Provider from 'oidc-provider';
import { freePort } from '../../../embedded/ports.js';

export const AUDIENCE = 'urn:baton:api';
export const CONSOLE_CLIENT = { id: 'console', secret: 'secret of the console & the tests' };

export async function newSigningKey() {
  const { privateKey, publicKey } = await generateKeyPair('RS256', { extractable: true });
  return { privateKey, publicKey, jwk: { ...(await exportJWK(privateKey)), kid: randomUUID() } };
}

// The library's own pages load a font from another host, so these stand in for them.
const page = (body) => `<!doctype html><html lang="en"><title>Provider</title>${body}</html>`;
const LOGIN = page(
  '<form method="post"><label>Account <input name="account"></label><button>Continue</button></form>',
);

function configuration({ batonUrl, accounts, keys }) {
  return {
    jwks: { keys: keys.map(({ jwk }) => jwk) },
    cookies: { keys: ['key of the tests'] },
    clients: [
      {
        client_id: CONSOLE_CLIENT.id,
        client_secret: CONSOLE_CLIENT.secret,
        redirect_uris: [`${batonUrl}/console/oidc/callback`],
        post_logout_redirect_uris: [`${batonUrl}/`],
      },
      { client_id: 'robot', client_secret: 'robot', grant_types: ['client_credentials'], response_types: [] },
    ],
    pkce: { required: () => true },
    claims: { profile: ['preferred_username', 'groups', 'tenant'] },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...accounts[sub] }) }),
    extraTokenClaims: (_context, { clientId }) => accounts[clientId],
    ttl: Object.fromEntries(
      ['AccessToken', 'ClientCredentials', 'Grant', 'IdToken', 'Interaction', 'Session'].map((kind) => [
        kind,
        600,
      ]),
    ),
    renderError: (context, { error }) => (context.body = page(error)),
    features: {
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_context, audience) => ({ audience, scope: '', accessTokenFormat: 'jwt' }),
      },
      rpInitiatedLogout: {
        logoutSource: (context, form) =>
          (context.body = page(
            `${form}<button form="op.logoutForm" name="logout" value="yes">Leave</button>`,
          )),
      },
    },
  };
}

async function interact(library, request, response) {
  if (request.method === 'GET') return response.setHeader('content-type', 'text/html').end(LOGIN);
  const accountId = new URLSearchParams(await text(request)).get('account');
  if (!accountId) return library.interactionFinished(request, response, { error: 'access_denied' });
  const { params } = await library.interactionDetails(request, response);
  const grant = new library.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return library.interactionFinished(request, response, result);
}

/** A real OpenID provider on loopback, not yet started. `accounts` has the claims of each subject. */
export async function newProvider(batonUrl, accounts) {
  const port = await freePort();
  const issuer = `http://127.0.0.1:${port}`;
  const keys = [await newSigningKey()];
  let server;

  return {
    issuer,
    /** The first one signs. A change counts from the next start. */
    keys,
    async start() {
      const library = new Provider(issuer, configuration({ batonUrl, accounts, keys }));
      const handle = library.callback();
      server = createServer((request, response) =>
        request.url.startsWith('/interaction/')
          ? interact(library, request, response)
          : handle(request, response),
      );
      await once(server.listen(port, '127.0.0.1'), 'listening');
    },
    async stop() {
      if (!server?.listening) return;
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
    /** An access token for the account `robot`, by the client credentials grant. */
    async robotToken(resource = AUDIENCE) {
      const response = await fetch(`${issuer}/token`, {
        method: 'POST',
        headers: { authorization: `Basic ${btoa('robot:robot')}`, connection: 'close' },
        body: new URLSearchParams({ grant_type: 'client_credentials', resource }),
      });
      return (await response.json()).access_token;
    },
    /** A token that the provider would not issue on request. */
    sign(claims, { key = keys[0].privateKey, alg = 'RS256' } = {}) {
      const usual = {
        iss: issuer,
        aud: AUDIENCE,
        sub: 'robot',
        exp: Date.now() / 1000 + 600,
        ...accounts.robot,
      };
      return new SignJWT({ ...usual, ...claims }).setProtectedHeader({ alg, kid: keys[0].jwk.kid }).sign(key);
    },
  };
}

/** Follows redirects and keeps cookies, as a browser does, and logs in as `account` when asked. */
export function newVisitor(account) {
  const cookies = new Map();
  async function send(url, { headers, ...options } = {}) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ');
    const response = await fetch(url, { ...options, redirect: 'manual', headers: { cookie, ...headers } });
    for (const line of response.headers.getSetCookie()) cookies.set(...line.match(/^(.*?)=([^;]*)/).slice(1));
    return response;
  }
  /** Returns the first URL that `isEnd`, without requesting it, or else the last. */
  async function follow(from, isEnd = () => false) {
    const url = new URL(from);
    if (isEnd(url)) return url;
    const login = { method: 'POST', body: new URLSearchParams({ account }) };
    const location = (await send(url, url.pathname.startsWith('/interaction/') ? login : {})).headers.get(
      'location',
    );
    return location ? follow(new URL(location, url), isEnd) : url;
  }
  return { cookies, send, follow };
}
