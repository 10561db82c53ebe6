import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import type { Caller } from '../../shared/access/keys.js';
import { withHeaders } from '../tasks/headers.js';

export const addressOf = ({ caller, params }: { caller: Caller; params: { id: string } }) => ({
  workspace: caller.workspace,
  id: params.id,
});

export const revisionHeaders = z.looseObject({
  'if-match': z.string().optional().describe('The expected_revision, as the ETag gave it'),
});

/** From the body or from `If-Match`, which must not disagree. */
export function expectedRevision(
  request: FastifyRequest,
  inBody: number | null | undefined,
): number | undefined {
  const { expected_version } = withHeaders(request, { expected_version: inBody });
  return typeof expected_version === 'number' ? expected_version : undefined;
}
