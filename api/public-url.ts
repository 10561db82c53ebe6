import type { FastifyRequest } from 'fastify';
import type { Environment } from '../shared/settings.js';

/** Where callers reach this server. Behind a proxy only `BATON_PUBLIC_URL` can say, as forwarding headers can be forged. */
export function publicUrlOf(request: FastifyRequest, { BATON_PUBLIC_URL: configured }: Environment): string {
  return configured?.trim().replace(/\/+$/, '') || `${request.protocol}://${request.host}`;
}
