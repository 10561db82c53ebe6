import { timingSafeEqual } from 'node:crypto';
import type { FastifyBaseLogger } from 'fastify';
import { oidcSettings } from '../../shared/access/oidc-settings.js';
import { DEFAULT_WORKSPACE } from '../../shared/access/workspaces.js';
import { Refusal } from '../../shared/problems.js';
import type { Environment } from '../../shared/settings.js';
import { findKeyHolder, hashKey } from '../../store/access/keys.js';
import { assertWorkspace, workspaceNotFound } from '../../store/access/workspaces.js';
import type { Queries } from '../../store/database.js';
import type { Identify, Identity } from './authenticate.js';
import { BearerTokens, isJwt } from './bearer-tokens.js';
import { Provider } from './provider.js';

const credentialOf = (subject: string) => `oidc:${subject}`;

async function holderOfKey(db: Queries, keyHash: Buffer): Promise<Identity> {
  const holder = await findKeyHolder(db, keyHash);
  if (!holder) throw new Refusal('unauthenticated', 'This key is not known. It may have been revoked.');
  const { id, subject, expires_at, ...caller } = holder;
  const credential = subject === null ? id : credentialOf(subject);
  return {
    ...caller,
    installation: false,
    credential,
    expiresAt: expires_at ? Date.parse(expires_at) : undefined,
  };
}

async function holderOfToken(db: Queries, tokens: BearerTokens, token: string): Promise<Identity> {
  const { subject, ...caller } = await tokens.verify(token);
  await assertWorkspace(db, caller.workspace);
  return { ...caller, installation: false, credential: credentialOf(subject) };
}

/** Knows the installation's admin key, the workspaces' keys and, if settings name a provider, its JWTs. */
export function identifyCallers(
  db: Queries,
  adminKey: string,
  env: Environment,
  log: FastifyBaseLogger,
): Identify {
  const adminKeyHash = hashKey(adminKey);
  const oidc = oidcSettings(env);
  const tokens = oidc?.audience && new BearerTokens(new Provider(oidc, log), oidc.audience);

  return async (secret, workspace) => {
    const hash = hashKey(secret);
    if (timingSafeEqual(hash, adminKeyHash)) {
      if (workspace) await assertWorkspace(db, workspace);
      return {
        agent: 'admin',
        role: 'admin',
        workspace: workspace || DEFAULT_WORKSPACE,
        installation: true,
        credential: 'admin-key',
      };
    }
    const holder = await (tokens && isJwt(secret)
      ? holderOfToken(db, tokens, secret)
      : holderOfKey(db, hash));
    if (workspace && workspace !== holder.workspace) throw workspaceNotFound(workspace);
    return holder;
  };
}
