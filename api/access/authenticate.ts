import { timingSafeEqual } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import type { Caller } from '../../shared/access/keys.js';
import { hasRole, type Role } from '../../shared/access/roles.js';
import { DEFAULT_WORKSPACE } from '../../shared/access/workspaces.js';
import { Refusal } from '../../shared/problems.js';
import { findKeyHolder, hashKey } from '../../store/access/keys.js';
import { assertWorkspace, workspaceNotFound } from '../../store/access/workspaces.js';
import type { Queries } from '../../store/database.js';
import type { Api } from '../context.js';

export interface Identity extends Caller {
  /** Whether this is the installation's admin key, which belongs to no one workspace. */
  installation: boolean;
  /** Names the key or the token's subject, for logs and rate limits. It holds no secret. */
  credential: string;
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

export function identifyByKey(db: Queries, adminKey: string): Identify {
  const adminKeyHash = hashKey(adminKey);
  return async (key, workspace) => {
    const keyHash = hashKey(key);
    if (timingSafeEqual(keyHash, adminKeyHash)) {
      if (workspace) await assertWorkspace(db, workspace);
      return {
        agent: 'admin',
        role: 'admin',
        workspace: workspace || DEFAULT_WORKSPACE,
        installation: true,
        credential: 'admin-key',
      };
    }
    const holder = await findKeyHolder(db, keyHash);
    if (!holder) throw new Refusal('unauthenticated', 'This key is not known. It may have been revoked.');
    if (workspace && workspace !== holder.workspace) throw workspaceNotFound(workspace);
    const { id: credential, ...caller } = holder;
    return { ...caller, installation: false, credential };
  };
}

export function header(request: FastifyRequest, name: string): string | undefined {
  return request.headers[name]?.toString();
}

/** Every route in this scope needs a key, and must say which role. */
export function requireKeys(app: Api, identify: Identify): void {
  app.decorateRequest('caller');
  app.addHook('onRoute', ({ url, config }) => {
    if (!config?.role) throw new TypeError(`The route ${url} does not say which role it needs.`);
  });
  app.addHook('onRequest', async (request) => {
    const key = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    if (!key) throw new Refusal('unauthenticated', 'Send a key in the header "Authorization: Bearer <key>".');
    request.caller = await identify(key, header(request, 'baton-workspace'));

    const { role } = request.caller;
    const needed = request.routeOptions.config.role ?? 'admin';
    if (!hasRole(role, needed)) {
      throw new Refusal(
        'forbidden',
        `This needs the role ${needed} or above, and the key has the role ${role}.`,
      );
    }
  });
}
