import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { callbackPolicy, faultOfHost } from '../../shared/events/address-guard.js';
import {
  createdWebhookSchema,
  deliveryQuerySchema,
  deliverySchema,
  newWebhookSchema,
  webhookChangesSchema,
  webhookSchema,
} from '../../shared/events/webhooks.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import { invalidField } from '../../shared/problems.js';
import { listDeliveries, redeliver, skipDelivery } from '../../store/events/delivery-log.js';
import { publishCommitted } from '../../store/events/log.js';
import {
  changeWebhook,
  createWebhook,
  deleteWebhook,
  listWebhooks,
  pauseWebhook,
  readWebhook,
  resumeWebhook,
  type WebhookAddress,
} from '../../store/events/webhooks.js';
import type { Api, ApiContext } from '../context.js';
import { idParams as params, noContent, route } from '../route.js';

function addressIn({
  caller,
  params,
}: Pick<FastifyRequest, 'caller'> & { params: { id: string } }): WebhookAddress {
  return { workspace: caller.workspace, id: params.id };
}

export function webhookRoutes(app: Api, context: ApiContext): void {
  const { db, env, host } = context;
  const policy = callbackPolicy({ ...env, BATON_HOST: host });
  const one = { params, response: { 200: webhookSchema } };

  function assertAllowed(url: string): void {
    const fault = faultOfHost(policy, new URL(url).hostname);
    if (fault) throw invalidField('url', fault);
  }

  app.post(
    '/webhooks',
    route('admin', 'webhooks.create', 'Create a webhook', {
      body: newWebhookSchema,
      response: { 201: createdWebhookSchema },
    }),
    async ({ caller, body }, reply) => {
      assertAllowed(body.url);
      return reply.code(201).send(await createWebhook(db, caller.workspace, body, policy.loopback));
    },
  );

  app.get(
    '/webhooks',
    route('admin', 'webhooks.list', 'List webhooks', {
      querystring: z.strictObject(pageFields()),
      response: { 200: pageOf(webhookSchema) },
    }),
    async ({ caller, query }) => {
      await publishCommitted(db);
      return listWebhooks(db, caller.workspace, query);
    },
  );

  app.get('/webhooks/:id', route('admin', 'webhooks.get', 'Read a webhook', one), async (request) => {
    // Its backlog must count the caller's own commands.
    await publishCommitted(db);
    return readWebhook(db, addressIn(request));
  });

  app.patch(
    '/webhooks/:id',
    route('admin', 'webhooks.update', 'Change a webhook, keeping its backlog', {
      ...one,
      body: webhookChangesSchema,
    }),
    (request) => {
      if (request.body.url !== undefined) assertAllowed(request.body.url);
      return changeWebhook(db, addressIn(request), request.body, policy.loopback);
    },
  );

  app.post(
    '/webhooks/:id/pause',
    route('admin', 'webhooks.pause', 'Stop sending, and keep queueing', one),
    (request) => pauseWebhook(db, addressIn(request), request.caller.agent),
  );

  app.post(
    '/webhooks/:id/resume',
    route('admin', 'webhooks.resume', 'Send the backlog now', one),
    (request) => resumeWebhook(db, addressIn(request)),
  );

  app.delete(
    '/webhooks/:id',
    route('admin', 'webhooks.delete', 'Delete a webhook, with its backlog and its log', {
      params,
      response: noContent,
    }),
    async (request, reply) => {
      await deleteWebhook(db, addressIn(request));
      return reply.code(204).send();
    },
  );

  deliveryRoutes(app, context);
}

function deliveryRoutes(app: Api, { db }: ApiContext): void {
  const one = { params: params.extend({ delivery_id: z.string() }), response: { 200: deliverySchema } };

  app.get(
    '/webhooks/:id/deliveries',
    route('admin', 'webhooks.deliveries', "List a webhook's deliveries, newest first", {
      params,
      querystring: deliveryQuerySchema,
      response: { 200: pageOf(deliverySchema) },
    }),
    (request) => listDeliveries(db, addressIn(request), request.query),
  );

  app.post(
    '/webhooks/:id/deliveries/:delivery_id/redeliver',
    route('admin', 'webhooks.redeliver', 'Send an event again, or retry a pending delivery now', one),
    (request) => redeliver(db, addressIn(request), request.params.delivery_id),
  );

  app.post(
    '/webhooks/:id/deliveries/:delivery_id/skip',
    route('admin', 'webhooks.skip', "Give up a delivery, so that its task's later events can go", one),
    (request) => skipDelivery(db, addressIn(request), request.params.delivery_id),
  );
}
