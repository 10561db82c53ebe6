import { z } from 'zod';
import { agentId, choice } from '../input/fields.js';
import { ROLES } from './roles.js';

export const newKeySchema = z.strictObject({
  agent: agentId().describe('Who acts when this key is used'),
  role: choice(ROLES),
});

export const keySchema = z.object({
  id: z.string(),
  workspace: z.string(),
  agent: z.string(),
  role: z.enum(ROLES),
  created_at: z.iso.datetime(),
  expires_at: z.iso.datetime().nullable().describe('Set on the key that stands for a sign-in through OIDC'),
});

export const issuedKeySchema = keySchema.extend({ key: z.string().describe('Shown only this once') });

/** Who is asking, as their key says. */
export const callerSchema = keySchema.pick({ workspace: true, agent: true, role: true });

export type NewKey = z.infer<typeof newKeySchema>;
export type Key = z.infer<typeof keySchema>;
export type IssuedKey = z.infer<typeof issuedKeySchema>;
export type Caller = z.infer<typeof callerSchema>;
