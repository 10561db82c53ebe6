import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { KB } from '../shared/input/fields.js';
import { type Problem, PROBLEM_STATUS, problemSchema, Refusal } from '../shared/problems.js';
import { redact } from '../shared/redact.js';
import { messageOf } from '../shared/setup-error.js';
import { DatabaseUnavailable } from '../store/errors.js';
import { problemOfOutage } from './database-outage.js';
import { refusalsTotal } from './monitoring/metrics.js';

export const problemBodySchema = problemSchema()
  .extend({ type: z.string(), title: z.string(), status: z.int() })
  .describe('A problem, as in RFC 9457');

/** What a caller is told of any error. Only a refusal's own words are passed on as they are. */
export function toProblem(error: unknown, request: FastifyRequest): Problem {
  if (error instanceof Refusal) return error.problem;
  if (error instanceof DatabaseUnavailable) {
    request.log.warn({ reason: error.message }, 'A request failed: the database is unavailable');
    return problemOfOutage(request);
  }

  const { statusCode = 500 } = error as Partial<FastifyError>;
  if (statusCode === 413) {
    const kb = request.routeOptions.bodyLimit / KB;
    const limit = kb < KB ? `${kb} KB` : `${kb / KB} MB`;
    return { code: 'too_large', detail: `The body is over this route's limit of ${limit}.` };
  }
  if (statusCode < 500) return { code: 'invalid_input', detail: messageOf(error) };
  request.log.error({ err: error }, 'A request failed');
  return { code: 'internal', detail: `Baton failed: ${redact(messageOf(error))}` };
}

export function sendProblem(reply: FastifyReply, problem: Problem): FastifyReply {
  refusalsTotal.inc({ code: problem.code });
  const status = PROBLEM_STATUS[problem.code];
  if (status === 401) reply.header('www-authenticate', 'Bearer');
  if (status === 429 || status === 503) reply.header('retry-after', '1');
  const body = { type: 'about:blank', title: STATUS_CODES[status], status, ...problem };
  return reply.code(status).type('application/problem+json').send(JSON.stringify(body));
}
