/** Builds a value when it is first asked for, so that a command or a workflow pays only for the schemas that it uses. */
export function lazy<T extends object>(build: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= build());
}
