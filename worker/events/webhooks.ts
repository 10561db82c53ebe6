import { setMaxListeners } from 'node:events';
import { Webhook } from 'standardwebhooks';
import { z } from 'zod';
import { callbackPolicy } from '../../shared/events/address-guard.js';
import {
  DEFAULT_PAUSE_AFTER_SECONDS,
  faultOfStatus,
  retryAfterMs,
} from '../../shared/events/webhook-retries.js';
import type { Attempt } from '../../shared/events/webhooks.js';
import { seconds } from '../../shared/input/fields.js';
import { queryNumber } from '../../shared/input/query.js';
import { readSettings } from '../../shared/settings.js';
import { messageOf } from '../../shared/setup-error.js';
import {
  type ClaimedDelivery,
  claimDeliveries,
  msUntilNextDelivery,
  recordFailure,
  recordSuccess,
  releaseDelivery,
} from '../../store/events/delivery-queue.js';
import { DELIVERY_CHANNEL } from '../../store/events/webhooks.js';
import type { Stoppable } from '../context.js';
import { HttpSender } from './http-sender.js';
import { type RelayContext, startLoop } from '../loop.js';

const TIMEOUT_MS = 15_000;
const LEASE_MS = TIMEOUT_MS + 5000;

const settingsSchema = z.object({
  BATON_WEBHOOK_PAUSE_AFTER_SECONDS: queryNumber(seconds()).default(DEFAULT_PAUSE_AFTER_SECONDS),
});

async function send(
  sender: HttpSender,
  { url, secret, event }: ClaimedDelivery,
  signal: AbortSignal,
): Promise<{ attempt: Attempt; retryAfterMs?: number }> {
  const start = new Date();
  const body = JSON.stringify(event);
  const headers = {
    'content-type': 'application/json',
    'webhook-id': event.id,
    'webhook-timestamp': String(Math.floor(start.getTime() / 1000)),
    'webhook-signature': new Webhook(secret).sign(event.id, start, body),
  };
  const attempt = (response_status: number | null, error: string | null): Attempt => ({
    at: start.toISOString(),
    duration_ms: Date.now() - start.getTime(),
    response_status,
    error,
  });
  try {
    const answer = await sender.post({ url, headers, body, timeoutMs: TIMEOUT_MS, signal });
    return {
      attempt: attempt(answer.status, faultOfStatus(answer.status)),
      retryAfterMs: retryAfterMs(answer.headers['retry-after'], Date.now()),
    };
  } catch (error) {
    // A certificate's names end up in the message, so it is the receiver's text.
    return {
      attempt: attempt(
        null,
        messageOf(error)
          .replace(/[^ -~]+/g, ' ')
          .slice(0, 300)
          .trim(),
      ),
    };
  }
}

/** Sends the webhooks' queues. No limit is shared between webhooks, so a slow receiver holds up only itself. */
export function startWebhookRelay(context: RelayContext): Stoppable {
  const { db, env, log } = context;
  const pauseAfterMs = readSettings(settingsSchema, env).BATON_WEBHOOK_PAUSE_AFTER_SECONDS * 1000;
  const policy = callbackPolicy(env);
  const senders = { local: new HttpSender(policy), remote: new HttpSender({ ...policy, loopback: false }) };
  const inFlight = new Map<Promise<void>, string>();

  async function deliver(delivery: ClaimedDelivery, stopping: AbortSignal): Promise<void> {
    const sent = await send(delivery.loopback_allowed ? senders.local : senders.remote, delivery, stopping);
    if (sent.attempt.error === null) return recordSuccess(db, delivery, sent.attempt);
    if (stopping.aborted) return releaseDelivery(db, delivery);
    const reason = await recordFailure(db, delivery, { ...sent, pauseAfterMs });
    if (reason) log.warn({ webhook_id: delivery.webhook_id, reason }, 'Paused a webhook');
  }

  function start(delivery: ClaimedDelivery, stopping: AbortSignal): void {
    const { webhook_id } = delivery;
    const running = deliver(delivery, stopping)
      .catch((error: unknown) => {
        log.warn(
          { webhook_id, reason: messageOf(error) },
          'Could not record a delivery; it will be sent again',
        );
      })
      .finally(() => {
        inFlight.delete(running);
        loop.wake();
      });
    inFlight.set(running, webhook_id);
  }

  const loop = startLoop(context, {
    name: 'webhooks',
    channel: DELIVERY_CHANNEL,
    async round(stopping) {
      setMaxListeners(0, stopping);
      for (const delivery of await claimDeliveries(db, [...inFlight.values()], LEASE_MS))
        start(delivery, stopping);
      return msUntilNextDelivery(db, [...inFlight.values()]);
    },
  });

  return {
    async stop() {
      await loop.stop();
      await Promise.all(inFlight.keys());
      for (const sender of Object.values(senders)) sender.close();
    },
  };
}
