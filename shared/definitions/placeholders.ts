import { isJsonObject } from '../json.js';

const PLACEHOLDER = /\\\{\{|\{\{([^{}\n]{1,300})\}\}/g;
const ONLY_A_PLACEHOLDER = /^\{\{([^{}\n]{1,300})\}\}$/;

type Read = (key: string) => unknown;

/** Replaces each `{{ key }}`, once: what a value holds is never read as a placeholder. `\{{` gives `{{`. */
export function fillText(text: string, read: Read): string {
  return text.replace(PLACEHOLDER, (_match, key?: string) => {
    if (key === undefined) return '{{';
    const value = read(key.trim());
    return typeof value === 'string' ? value : JSON.stringify(value);
  });
}

/** Fills the texts inside a JSON value. One that is nothing but a placeholder takes the value's own type. */
export function fillJson(template: unknown, read: Read): unknown {
  if (Array.isArray(template)) return template.map((item) => fillJson(item, read));
  if (isJsonObject(template)) {
    return Object.fromEntries(Object.entries(template).map(([name, item]) => [name, fillJson(item, read)]));
  }
  if (typeof template !== 'string') return template;
  const key = ONLY_A_PLACEHOLDER.exec(template)?.[1];
  return key === undefined ? fillText(template, read) : read(key.trim());
}

export function placeholderKeys(template: unknown): string[] {
  const keys = new Set<string>();
  fillJson(template, (key) => keys.add(key).size);
  return [...keys];
}
