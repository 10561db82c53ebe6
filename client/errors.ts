import { type Problem, PROBLEM_STATUS, type ProblemCode } from '../shared/problems.js';

/** Any error that the clients throw for a request. The three kinds below say what became of it. */
export class BatonError extends Error {
  override readonly name: string = 'BatonError';
  readonly code: ProblemCode;
  /** The HTTP status that goes with the code. */
  readonly status: number;

  constructor(
    readonly problem: Problem,
    options?: ErrorOptions,
  ) {
    super(problem.detail, options);
    this.code = problem.code;
    this.status = PROBLEM_STATUS[problem.code];
  }
}

/** Baton said no, and nothing changed. */
export class RefusedError extends BatonError {
  override readonly name = 'RefusedError';
}

/** The request did not get through, and nothing changed. It may work later. */
export class UnavailableError extends BatonError {
  override readonly name = 'UnavailableError';
}

/** The request may have applied, or may yet. Repeat it with `problem.request_id` to find out. */
export class OutcomeUnknownError extends BatonError {
  override readonly name = 'OutcomeUnknownError';
}

export function errorFor(problem: Problem, options?: ErrorOptions): BatonError {
  switch (problem.code) {
    case 'outcome_unknown':
      return new OutcomeUnknownError(problem, options);
    case 'unavailable':
    case 'overloaded':
      return new UnavailableError(problem, options);
    case 'internal':
      return new BatonError(problem, options);
    default:
      return new RefusedError(problem, options);
  }
}
