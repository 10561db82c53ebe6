import sql from 'sql-template-tag';
import type { Delivery, DeliveryQuery } from '../../shared/events/webhooks.js';
import type { Page } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Database, Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';
import { type DeliveryPlace, finishDelivery } from './delivery-queue.js';
import { publishCommitted } from './log.js';
import { HEALTHY, readWebhook, type WebhookAddress, withWebhook } from './webhooks.js';

const DELIVERIES = sql`
  webhook_deliveries delivery join webhooks on webhooks.id = webhook_id join events on events.seq = event_seq`;

const DELIVERY = sql`json_build_object(
  'id', delivery.id::text, 'webhook_id', webhook_id, 'event_id', events.id, 'event_type', events.type,
  'task_id', events.task_id, 'status', status, 'attempt_count', attempt_count, 'attempts', attempts,
  'next_attempt_at', case when due_at is not null and paused_reason is null then ${isoTime('greatest(due_at, rests_until)')} end,
  'created_at', ${isoTime('delivery.created_at')})`;

/** Newest first. */
export async function listDeliveries(
  db: Queries,
  webhook: WebhookAddress,
  query: DeliveryQuery,
): Promise<Page<Delivery>> {
  await readWebhook(db, webhook);
  await publishCommitted(db);
  const { status, task_id } = query;
  const where = [
    sql`webhook_id = ${webhook.id}`,
    status && sql`status = any(${status})`,
    task_id !== undefined && sql`lane = ${task_id}`,
  ];
  const order = { name: 'deliveries', keys: ['delivery.id'], descending: true };
  return readPage(db, { item: DELIVERY, from: DELIVERIES, where, order }, query);
}

async function findDelivery(db: Queries, webhook: WebhookAddress, id: string) {
  const row = /^\d{1,15}$/.test(id)
    ? await db.row<DeliveryPlace & { event_seq: number; shown: Delivery }>(sql`
        select delivery.id, webhook_id, lane, event_seq, ${DELIVERY} as shown from ${DELIVERIES}
        where webhook_id = ${webhook.id} and delivery.id = ${id}`)
    : undefined;
  if (!row) throw new Refusal('not_found', `Webhook ${webhook.id} has no delivery ${quote(id)}.`);
  return row;
}

/** Queues a finished delivery's event again, behind its task's pending ones. A pending delivery loses its wait instead. */
export function redeliver(db: Database, webhook: WebhookAddress, id: string): Promise<Delivery> {
  return withWebhook(db, webhook, async (tx) => {
    const { lane, event_seq, shown } = await findDelivery(tx, webhook, id);
    await tx.write(
      sql`update webhooks set rests_until = '-infinity' where id = ${webhook.id}`,
      sql`update webhook_deliveries set due_at = now() where id = ${id} and due_at > now() and attempt_count > 0`,
    );
    const copy =
      shown.status === 'pending'
        ? undefined
        : await tx.row<{ id: string }>(sql`
            insert into webhook_deliveries (webhook_id, event_seq, lane, due_at)
            select ${webhook.id}, ${event_seq}, ${lane}, case when count(*) = 0 then now() end
            from webhook_deliveries where webhook_id = ${webhook.id} and lane = ${lane} and status = 'pending'
            returning id::text`);
    return (await findDelivery(tx, webhook, copy?.id ?? id)).shown;
  });
}

/** Gives up on an event that the receiver will never take, so that its task's later events can go. */
export function skipDelivery(db: Database, webhook: WebhookAddress, id: string): Promise<Delivery> {
  return withWebhook(db, webhook, async (tx) => {
    const delivery = await findDelivery(tx, webhook, id);
    if (delivery.shown.status === 'delivered') {
      throw new Refusal('invalid_transition', `Cannot skip delivery ${id}: it has been delivered.`);
    }
    await finishDelivery(tx, delivery, 'skipped');
    // Otherwise this event's failures would count towards a pause for as long as nothing else is sent.
    await tx.write(sql`update webhooks set ${HEALTHY} where id = ${webhook.id} and paused_reason is null`);
    return (await findDelivery(tx, webhook, id)).shown;
  });
}
