import { z } from 'zod';
import { lazy } from './lazy.js';

/** Every code that Baton answers with, and its HTTP status. */
export const PROBLEM_STATUS = {
  unauthenticated: 401,
  forbidden: 403,
  not_assignee: 403,
  not_reviewer: 403,
  self_approval: 403,
  not_found: 404,
  method_not_allowed: 405,
  invalid_transition: 409,
  already_exists: 409,
  already_approved: 409,
  version_conflict: 409,
  retries_exhausted: 409,
  dependencies_open: 409,
  in_use: 409,
  wip_limit: 409,
  resource_locked: 409,
  no_eligible_agent: 409,
  offer_closed: 409,
  lease_lost: 409,
  request_id_reused: 409,
  too_large: 413,
  invalid_input: 422,
  invalid_outcome: 422,
  immutable_field: 422,
  overloaded: 429,
  internal: 500,
  unavailable: 503,
  outcome_unknown: 504,
} as const;

export type ProblemCode = keyof typeof PROBLEM_STATUS;

export const problemSchema = lazy(() =>
  z.object({
    code: z.enum(Object.keys(PROBLEM_STATUS) as ProblemCode[]),
    detail: z.string(),
    errors: z
      .array(z.object({ path: z.string(), message: z.string(), code: z.string().optional() }))
      .optional(),
    task_status: z.string().optional(),
    allowed_commands: z.array(z.string()).optional(),
    request_id: z.string().optional(),
    depth: z.int().optional(),
    max_depth: z.int().optional(),
  }),
);

export type Problem = z.infer<ReturnType<typeof problemSchema>>;
export type FieldError = NonNullable<Problem['errors']>[number];

/** Baton's "no". Rules throw it; `decide`, the API and the CLI turn it into their kind of answer. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly problem: Problem;

  constructor(code: ProblemCode, detail: string, more: Omit<Problem, 'code' | 'detail'> = {}) {
    super(detail);
    this.problem = { code, detail, ...more };
  }

  static from({ code, detail, ...more }: Problem): Refusal {
    return new Refusal(code, detail, more);
  }
}

const MAX_REPORTED_ERRORS = 20;

export function invalidInput(errors: FieldError[], code: ProblemCode = 'invalid_input'): Refusal {
  const reported = errors.slice(0, MAX_REPORTED_ERRORS);
  const lines = reported.map(({ path, message }) => (path ? `${path}: ${message}` : message));
  if (errors.length > reported.length) lines.push(`And ${errors.length - reported.length} more.`);
  return new Refusal(code, lines.join(' '), { errors: reported });
}

export function invalidField(path: string, message: string, code?: ProblemCode): Refusal {
  return invalidInput([{ path, message }], code);
}

/** The problem of a refusal. Any other error is a fault, and is thrown on. */
export function problemOf(error: unknown): Problem {
  if (error instanceof Refusal) return error.problem;
  throw error;
}

/** Whether a command was turned away before anything saw it. */
export const wasNotSent = ({ code }: Problem) => code === 'unavailable' || code === 'overloaded';
