import type {
  CreatedWebhook,
  Delivery,
  DeliveryQuery,
  NewWebhook,
  Webhook,
  WebhookChanges,
} from '../../shared/events/webhooks.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { path, type Transport } from '../transport.js';

export function webhooksClient(transport: Transport) {
  return {
    create: (webhook: NewWebhook) => transport.json<CreatedWebhook>('POST', '/webhooks', { body: webhook }),
    get: async (id: string) => transport.json<Webhook>('GET', path`/webhooks/${id}`),
    list: (query: PageQuery = {}) => transport.json<Page<Webhook>>('GET', '/webhooks', { query }),
    all: () => transport.all<Webhook>('/webhooks'),
    update: async (id: string, changes: WebhookChanges) =>
      transport.json<Webhook>('PATCH', path`/webhooks/${id}`, { body: changes }),
    pause: async (id: string) => transport.json<Webhook>('POST', path`/webhooks/${id}/pause`),
    resume: async (id: string) => transport.json<Webhook>('POST', path`/webhooks/${id}/resume`),
    delete: async (id: string) => transport.json<undefined>('DELETE', path`/webhooks/${id}`),
    /** The delivery log, newest first. */
    deliveries: async (id: string, query: DeliveryQuery = {}) =>
      transport.json<Page<Delivery>>('GET', path`/webhooks/${id}/deliveries`, { query }),
    redeliver: async (id: string, deliveryId: string) =>
      transport.json<Delivery>('POST', path`/webhooks/${id}/deliveries/${deliveryId}/redeliver`),
    skip: async (id: string, deliveryId: string) =>
      transport.json<Delivery>('POST', path`/webhooks/${id}/deliveries/${deliveryId}/skip`),
  };
}
