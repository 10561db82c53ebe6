import { isJsonObject, type JsonObject } from '../json.js';

/** Conditions, bindings and placeholders all read by key: a variable, a path into one, or a task's work. */

/** Splits `tasks.check.result.iban` into the node `check` and the path `result.iban`. */
export function workKey(key: string): { node_id: string; path: string } | undefined {
  const [, node_id, path] = /^tasks\.(.+?)\.(outcome|result(?:\..+)?)$/.exec(key) ?? [];
  return node_id && path ? { node_id, path } : undefined;
}

/** The value under exactly this key, or else at the end of its dotted path through objects. */
export function lookUp(values: JsonObject, key: string): unknown {
  if (Object.hasOwn(values, key)) return values[key];
  return key
    .split('.')
    .reduce<unknown>(
      (at, step) => (isJsonObject(at) && Object.hasOwn(at, step) ? at[step] : undefined),
      values,
    );
}

/** Whether `lookUp` would begin at a variable of these values. */
export function beginsIn(values: JsonObject, key: string): boolean {
  return Object.hasOwn(values, key) || Object.hasOwn(values, key.split('.', 1).join());
}
