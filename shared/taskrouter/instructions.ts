import { quote } from '../input/wording.js';
import { isJsonObject } from '../json.js';

export const TELEPHONY_INSTRUCTIONS = ['dequeue', 'call', 'redirect', 'conference', 'supervise'];

export type Instruction =
  | { kind: 'wait' }
  | { kind: 'accept' }
  | { kind: 'reject'; activity_sid?: string }
  /** The offer stays pending. With `fall_back`, the reply does not count at all, and the fallback URL is tried. */
  | { kind: 'alert'; code: number | null; reason: string; fall_back: boolean };

const alert = (code: number | null, reason: string, fall_back = true): Instruction => ({
  kind: 'alert',
  code,
  reason,
  fall_back,
});

/** What the reply to an assignment callback asks for. */
export function instructionIn(status: number, contentType: string | undefined, body: string): Instruction {
  if (status < 200 || status > 299) return alert(null, `The assignment callback answered ${status}.`);
  if (body.trim() === '') return { kind: 'wait' };
  if (status !== 200 || !/^application\/json\b/i.test(contentType ?? '')) {
    return alert(40_000, 'An instruction counts only in a 200 reply of the type application/json.');
  }

  let reply: unknown;
  try {
    reply = JSON.parse(body);
  } catch {
    return alert(40_001, 'The reply to the assignment callback is not valid JSON.');
  }
  if (isJsonObject(reply) && Object.keys(reply).length === 0) return { kind: 'wait' };
  const { instruction, activity_sid } = isJsonObject(reply) ? reply : {};
  if (typeof instruction !== 'string')
    return alert(40_005, 'The reply to the assignment callback has no instruction.');
  if (instruction === 'accept') return { kind: 'accept' };
  if (instruction === 'reject')
    return { kind: 'reject', ...(typeof activity_sid === 'string' && { activity_sid }) };
  const why = TELEPHONY_INSTRUCTIONS.includes(instruction)
    ? 'needs telephony, which Baton does not have'
    : 'is not known';
  return alert(null, `The instruction ${quote(instruction)} ${why}.`, false);
}
