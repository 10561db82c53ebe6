import { z } from 'zod';
import { agentId, id, KB, optional, sized } from '../input/fields.js';
import { pageFields, queryChoices } from '../input/query.js';
import { reference } from './naming.js';

export const OFFER_STATUSES = [
  'pending',
  'accepted',
  'wrapping',
  'completed',
  'rejected',
  'timeout',
  'rescinded',
  'canceled',
] as const;
export type OfferStatus = (typeof OFFER_STATUSES)[number];

/** A task that nobody has accepted after this many rounds of offers is cancelled. */
export const MAX_OFFER_ROUNDS = 1000;

export const offerSchema = z.object({
  id: z.string(),
  task_id: z.string(),
  agent: z.string(),
  channel: z.string(),
  queue: z.string().nullable(),
  status: z.enum(OFFER_STATUSES),
  reason: z.string().nullable().describe('Why it ended'),
  version: z.int(),
  expires_at: z.iso
    .datetime()
    .nullable()
    .describe('While pending, when it times out. While wrapping, when that ends.'),
  created_at: z.iso.datetime(),
  updated_at: z.iso.datetime(),
});

export const offerQuerySchema = z
  .strictObject({
    agent: agentId().describe('Only offers to this agent'),
    task_id: id().describe('Only offers of this task'),
    status: queryChoices(OFFER_STATUSES),
  })
  .partial()
  .extend(pageFields());

export const rejectionSchema = z.strictObject(
  optional({
    actor: agentId(),
    reason: sized(z.string(), 4 * KB).describe('Why, kept with the offer'),
    presence: reference().describe('Where the agent goes next'),
  }),
);

export type Offer = z.infer<typeof offerSchema>;
export type OfferQuery = z.infer<typeof offerQuerySchema>;
export type Rejection = z.infer<typeof rejectionSchema>;

/** How long an agent is left alone with a task that they have now rejected so many times: 2 s, doubling up to 5 min. */
export function pauseAfterRejections(count: number): number {
  return Math.min(2000 * 2 ** (count - 1), 300_000);
}
