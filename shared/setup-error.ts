/** Something in the installation is wrong. The message says, in one line, what to do about it. */
export class SetupError extends Error {
  override readonly name = 'SetupError';
}

// These go by shape, not by class: an error from `fetch` may belong to another realm.
type ErrorLike = { message?: string; cause?: unknown; errors?: unknown[] } | null | undefined;

export function messageOf(error: unknown): string {
  const { message, errors } = (error as ErrorLike) ?? {};
  // A connection that was tried on several addresses fails with an empty message of its own.
  return message || (errors?.length ? messageOf(errors[0]) : String(error));
}

/** The message of what went wrong underneath a wrapper such as "fetch failed". */
export function messageOfCause(error: unknown): string {
  return messageOf((error as ErrorLike)?.cause ?? error);
}
