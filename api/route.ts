import type { FastifySchema } from 'fastify';
import { z } from 'zod';
import type { Role } from '../shared/access/roles.js';

export const idParams = z.object({ id: z.string() });

export const noContent = { 204: z.undefined().describe('Done') };

/**
 * A route's options: who may call it, and how the OpenAPI document shows it.
 *
 * @param operation `<tag>.<name>`, which is also the operation's id.
 */
export function route<const Schema extends FastifySchema>(
  role: Role,
  operation: string,
  summary: string,
  schema: Schema,
) {
  const tags = operation.split('.', 1);
  return { config: { role }, schema: { ...schema, operationId: operation, tags, summary } };
}

/** Marks a route's options as those of one that holds its request open, such as a long poll or a stream. */
export function waiting<Options extends { config: object }>(options: Options): Options {
  return { ...options, config: { ...options.config, waits: true } };
}
