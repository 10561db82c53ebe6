import { z } from 'zod';
import { distinctList, id, shortText } from '../input/fields.js';
import { pageFields, queryChoices } from '../input/query.js';
import { quote } from '../input/wording.js';
import { typePattern } from './types.js';

export const MAX_WEBHOOKS = 50;
export const DELIVERY_STATUSES = ['pending', 'delivered', 'skipped'] as const;

function faultOfUrl(text: string): string | undefined {
  // The URL parser drops white space and mends missing slashes, and then it is not the URL that was meant.
  if (!/^https?:\/\/[^\s/\\]\S*$/i.test(text) || !URL.canParse(text)) {
    return `${quote(text)} is not an http or https URL. Write it like "https://example.com/hooks/baton".`;
  }
  const { username, password, port } = new URL(text);
  if (username || password) return 'A URL cannot hold a user name or password. Check the signature instead.';
  return port === '0' ? 'Port 0 cannot be connected to. Use one from 1 to 65535.' : undefined;
}

const url = z
  .string()
  .trim()
  .max(2048, { abort: true })
  .superRefine((text, context) => {
    const fault = faultOfUrl(text);
    if (fault) context.addIssue(fault);
  });

export const newWebhookSchema = z.strictObject({
  url,
  events: distinctList(typePattern, 100)
    .refine(
      (types) => types.length > 0,
      'An empty list would match nothing. Leave it out to get every event.',
    )
    .nullish()
    .describe('Types, or families like "task.*". Every event unless given.'),
  description: shortText(256).nullish().describe('What the webhook is for'),
});

export const webhookChangesSchema = newWebhookSchema.partial();

export const webhookSchema = z.object({
  id: z.string(),
  workspace: z.string(),
  url: z.string(),
  events: z.array(z.string()).nullable(),
  description: z.string().nullable(),
  status: z.enum(['active', 'failing', 'paused']).describe('Events keep queueing in each of these'),
  status_reason: z.string().nullable().describe('Why it is paused, or the last error'),
  failing_since: z.iso.datetime().nullable(),
  pending_deliveries: z.int(),
  created_at: z.iso.datetime(),
});

export const createdWebhookSchema = webhookSchema.extend({
  secret: z.string().describe('Verifies the signatures. Shown only this once.'),
});

const attemptSchema = z.object({
  at: z.iso.datetime(),
  duration_ms: z.int(),
  response_status: z.int().nullable().describe('Null if there was no answer'),
  error: z.string().nullable(),
});

export const deliverySchema = z.object({
  id: z.string(),
  webhook_id: z.string(),
  event_id: z.string(),
  event_type: z.string(),
  task_id: z.string().nullable(),
  status: z.enum(DELIVERY_STATUSES),
  attempt_count: z.int(),
  attempts: z.array(attemptSchema).describe('The last ten, newest first'),
  next_attempt_at: z.iso
    .datetime()
    .nullable()
    .describe('Null when finished, paused, or behind an earlier event of the same task'),
  created_at: z.iso.datetime(),
});

export const deliveryQuerySchema = z.strictObject({
  status: queryChoices(DELIVERY_STATUSES).optional().describe('Any of these statuses'),
  task_id: id().optional().describe('About this task'),
  ...pageFields(),
});

export type NewWebhook = z.infer<typeof newWebhookSchema>;
export type WebhookChanges = z.infer<typeof webhookChangesSchema>;
export type Webhook = z.infer<typeof webhookSchema>;
export type CreatedWebhook = z.infer<typeof createdWebhookSchema>;
export type Attempt = z.infer<typeof attemptSchema>;
export type Delivery = z.infer<typeof deliverySchema>;
export type DeliveryQuery = z.infer<typeof deliveryQuerySchema>;
