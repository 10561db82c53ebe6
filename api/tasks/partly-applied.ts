import { Refusal, wasNotSent } from '../../shared/problems.js';

/** For a command that is not its request's first: if it is turned away, "nothing was sent" would be untrue of the request. */
export function sayPartlyApplied(error: unknown): never {
  if (!(error instanceof Refusal && wasNotSent(error.problem))) throw error;
  throw new Refusal(
    'outcome_unknown',
    'Only part of this request may have applied. Read, then send it again.',
  );
}
