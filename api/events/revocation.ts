import type { FastifyRequest } from 'fastify';
import { findKeyHolder, hashKey } from '../../store/access/keys.js';
import type { ApiContext } from '../context.js';

/** Calls `revoked` if the request's key is revoked. Returns a function that stops watching. */
export function watchKey(
  { db, notifications }: ApiContext,
  request: FastifyRequest,
  revoked: () => void,
): () => void {
  if (request.caller.installation) return () => undefined;
  const keyHash = hashKey(request.headers.authorization?.split(' ').at(-1) ?? '');
  return notifications.listen('revoked_keys', (hash) => {
    if (hash === keyHash.toString('hex')) revoked();
    // Notifications may have been missed. Where the key cannot be checked, the reader reconnects and shows it again.
    if (hash === undefined) findKeyHolder(db, keyHash).then((holder) => holder ?? revoked(), revoked);
  });
}
