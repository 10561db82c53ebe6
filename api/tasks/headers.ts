import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { quote } from '../../shared/input/wording.js';
import { type JsonObject, withoutNulls } from '../../shared/json.js';
import { invalidField } from '../../shared/problems.js';
import { header } from '../access/authenticate.js';

const VERSION = /^(?:W\/)?"?(\d{1,9})"?$/;

export const repeatHeaders = z.looseObject({
  'idempotency-key': z
    .string()
    .min(1)
    .optional()
    .describe('The request_id: a repeat gets the first answer and changes nothing'),
});

export const commandHeaders = repeatHeaders.extend({
  'if-match': z
    .string()
    .meta({ pattern: `^\\*$|${VERSION.source}` })
    .optional()
    .describe('The expected_version, as the ETag gave it'),
});

export function expectedVersion(request: FastifyRequest): number | undefined {
  const ifMatch = header(request, 'if-match');
  if (ifMatch === undefined || ifMatch === '*') return undefined;
  const version = VERSION.exec(ifMatch)?.[1];
  if (!version)
    throw invalidField('If-Match', `${quote(ifMatch)} is not a version. Send the ETag, like "3".`);
  return Number(version);
}

/** The body, with what the headers say in place of `request_id` and `expected_version`. */
export function withHeaders(request: FastifyRequest, body: JsonObject): JsonObject {
  const fromHeaders = withoutNulls({
    request_id: header(request, 'idempotency-key'),
    expected_version: expectedVersion(request),
  });
  for (const [field, value] of Object.entries(fromHeaders)) {
    if (body[field] != null && body[field] !== value) {
      throw invalidField(
        field,
        `The body says ${quote(body[field])} and the header ${quote(value)}. Send one of them.`,
      );
    }
  }
  return { ...body, ...fromHeaders };
}
