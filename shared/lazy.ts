/**
 * Builds a value when it is first asked for. Every workflow instance evaluates its modules anew,
 * so schemas that the workflow bundle can reach are wrapped in this.
 */
export function lazy<T extends object>(build: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= build());
}
