/** Something in the installation is wrong. The message says, in one line, what to do about it. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // A connection that was tried on several addresses fails with an empty message of its own.
  return error instanceof AggregateError && !error.message ? messageOf(error.errors[0]) : error.message;
}
