import { isJsonObject } from '../json.js';
import { invalidField } from '../problems.js';
import { formatPath, quote } from './wording.js';

export const MAX_DEPTH = 32;

// With the `u` flag, a surrogate matches only where it has no partner.
const LONE_SURROGATE = /[\ud800-\udfff]/u;

function faultOfText(text: string): string | undefined {
  if (text.includes('\0')) return `${quote(text)} holds a NUL character, which cannot be stored. Remove it.`;
  if (LONE_SURROGATE.test(text)) {
    return `${quote(text)} holds half of a surrogate pair. Was it cut in the middle of a character?`;
  }
  return undefined;
}

function faultOf(value: unknown): string | undefined {
  if (typeof value === 'string') return faultOfText(value);
  if (typeof value === 'number') {
    return Math.abs(value) <= Number.MAX_SAFE_INTEGER
      ? undefined
      : `The number ${value} cannot be kept exactly. Send it as text, in quotes.`;
  }
  if (value == null || typeof value === 'boolean' || Array.isArray(value) || isJsonObject(value))
    return undefined;
  return 'Expected JSON, but got binary data or another kind of value.';
}

/** Refuses what Postgres would reject, or what would not come back as it was sent. */
export function assertStorable(value: unknown, path: PropertyKey[] = []): void {
  const fault = faultOf(value);
  if (fault) throw invalidField(formatPath(path), fault);
  if (typeof value !== 'object' || value === null) return;
  if (path.length >= MAX_DEPTH) {
    throw invalidField(
      formatPath(path.slice(0, 3)),
      `Nested deeper than ${MAX_DEPTH} levels. Flatten it, or send it as text.`,
    );
  }
  for (const [key, child] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    path.push(key);
    const keyFault = key === '__proto__' ? 'This name is reserved. Choose another.' : faultOf(key);
    if (keyFault) throw invalidField(formatPath(path), keyFault);
    assertStorable(child, path);
    path.pop();
  }
}
