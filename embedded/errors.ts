/** A local server cannot be had or started. The message says, in one line, what to do about it. */
export class EmbeddedError extends Error {
  override readonly name = 'EmbeddedError';
}
