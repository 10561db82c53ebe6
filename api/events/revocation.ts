import type { FastifyRequest } from 'fastify';
import { findKeyHolder, hashKey } from '../../store/access/keys.js';
import { bearerOf } from '../access/authenticate.js';
import { isJwt } from '../access/bearer-tokens.js';
import type { ApiContext } from '../context.js';

// A longer timer would fire at once.
const MAX_TIMER_MS = 2 ** 31 - 1;

function watchRevocation({ db, notifications }: ApiContext, key: string, revoked: () => void): () => void {
  const keyHash = hashKey(key);
  return notifications.listen('revoked_keys', (hash) => {
    if (hash === keyHash.toString('hex')) revoked();
    // Notifications may have been missed. Where the key cannot be checked, the reader reconnects and shows it again.
    if (hash === undefined) findKeyHolder(db, keyHash).then((holder) => holder ?? revoked(), revoked);
  });
}

/** Calls `ended` if the request's key or token is revoked or expires. Returns a function that stops watching. */
export function watchKey(context: ApiContext, request: FastifyRequest, ended: () => void): () => void {
  const { installation, expiresAt } = request.caller;
  const secret = bearerOf(request) ?? '';
  const stopListening = installation || isJwt(secret) ? undefined : watchRevocation(context, secret, ended);
  const expiry = expiresAt && setTimeout(ended, Math.min(expiresAt - Date.now(), MAX_TIMER_MS));
  return () => {
    stopListening?.();
    clearTimeout(expiry);
  };
}
