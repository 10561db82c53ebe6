import type { FastifyRequest } from 'fastify';
import type { Caller } from '../../shared/access/keys.js';
import { hasRole, type Role } from '../../shared/access/roles.js';
import { Refusal } from '../../shared/problems.js';
import type { Api } from '../context.js';

export interface Identity extends Caller {
  /** Whether this is the installation's admin key, which belongs to no one workspace. */
  installation: boolean;
  /** Names the key or the token's subject, for logs and rate limits. It holds no secret. */
  credential: string;
  /** When a token or a sign-in runs out, in milliseconds since 1970. */
  expiresAt?: number;
}

declare module 'fastify' {
  interface FastifyRequest {
    caller: Identity;
  }
  interface FastifyContextConfig {
    /** The least role that may call the route. */
    role?: Role;
  }
}

export type Identify = (key: string, workspace: string | undefined) => Promise<Identity>;

export function header(request: FastifyRequest, name: string): string | undefined {
  return request.headers[name]?.toString();
}

export function bearerOf(request: FastifyRequest): string | undefined {
  return /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
}

/** Every route in this scope needs a key, and must say which role. */
export function requireKeys(app: Api, identify: Identify): void {
  app.decorateRequest('caller');
  app.addHook('onRoute', ({ url, config }) => {
    if (!config?.role) throw new TypeError(`The route ${url} does not say which role it needs.`);
  });
  app.addHook('onRequest', async (request) => {
    const key = bearerOf(request);
    if (!key) throw new Refusal('unauthenticated', 'Send a key in the header "Authorization: Bearer <key>".');
    request.caller = await identify(key, header(request, 'baton-workspace'));

    const { role } = request.caller;
    const needed = request.routeOptions.config.role ?? 'admin';
    if (!hasRole(role, needed)) {
      throw new Refusal(
        'forbidden',
        `This needs the role ${needed} or above, and you have the role ${role}.`,
      );
    }
  });
}
