import { isJsonObject, type JsonObject } from '../../shared/json.js';
import { messageOf } from '../../shared/setup-error.js';

/** `in_review` as "In review". */
export const words = (name: string) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

export const listIn = (text: string) => text.split(',').flatMap((item) => item.trim() || []);

export const asText = (value: unknown) =>
  value == null ? '' : typeof value === 'string' ? value : JSON.stringify(value, null, 2);

export function objectIn(text: string, field: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(text || '{}');
  } catch (cause) {
    throw new Error(`${field} is not JSON: ${messageOf(cause)}`, { cause });
  }
  if (!isJsonObject(value)) throw new Error(`${field} must be an object, like {"amount": 5}.`);
  return value;
}

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m`;
  return seconds < 86_400 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}
