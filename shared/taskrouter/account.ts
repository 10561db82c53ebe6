import { z } from 'zod';
import { type Environment, readSettings } from '../settings.js';

const settingsSchema = z.object({
  BATON_TWILIO_ACCOUNT_SID: z
    .string()
    .regex(/^AC\w+$/, 'Must begin with "AC", as Twilio\'s clients insist.')
    .optional(),
  BATON_TWILIO_AUTH_TOKEN: z.string().optional(),
});

export interface Account {
  sid: string;
  authToken: string;
}

/** What opens the TaskRouter API and signs its callbacks. The `baton` command makes both if they are not set. */
export function accountIn(env: Environment): Account | undefined {
  const { BATON_TWILIO_ACCOUNT_SID: sid, BATON_TWILIO_AUTH_TOKEN: authToken } = readSettings(
    settingsSchema,
    env,
  );
  return sid && authToken ? { sid, authToken } : undefined;
}

/** The text that `X-Twilio-Signature` signs: the URL, then each field's name and value in order of name. */
export function signedText(url: string, fields: Record<string, string>): string {
  const sorted = Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1));
  return url + sorted.flat().join('');
}
