import sql from 'sql-template-tag';
import type { BatonEvent, NewEvent } from '../../shared/events/event.js';
import { consequenceOf, DOWN_AFTER, type Failure } from '../../shared/events/webhook-retries.js';
import type { Attempt, Delivery } from '../../shared/events/webhooks.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import { type Database, json, type Queries, type Transaction } from '../database.js';
import { appendEvents } from './append.js';
import { EVENT } from './read.js';
import { DELIVERY_CHANNEL, HEALTHY } from './webhooks.js';

/** For each webhook, from each relay. */
const MAX_IN_FLIGHT = 8;
const LOG_KEPT = sql`interval '7 days'`;

export interface DeliveryPlace {
  id: number;
  webhook_id: string;
  lane: string;
}

export interface ClaimedDelivery extends DeliveryPlace {
  url: string;
  secret: string;
  loopback_allowed: boolean;
  event: BatonEvent;
}

const fromNow = (ms: number) => sql`now() + ${ms} * interval '1 millisecond'`;

/** The webhooks to which a relay may send more, given the webhook of each request that it has in flight. */
const withRoom = (inFlight: string[]) => sql`(
  select * from webhooks, lateral (
    select case when failed_deliveries >= ${DOWN_AFTER} then 1 else ${MAX_IN_FLIGHT} end
      - cardinality(array_positions(${inFlight}::text[], id)) as room
  ) counted
  where paused_reason is null and room > 0
) webhook`;

/** Takes the deliveries that are due. If their relay dies, they fall due again when the lease ends. */
export function claimDeliveries(
  db: Queries,
  inFlight: string[],
  leaseMs: number,
): Promise<ClaimedDelivery[]> {
  return db.rows(
    sql`
      with claimed as materialized (
        select due.id, url, secret, loopback_allowed
        from ${withRoom(inFlight)}, lateral (
          select id from webhook_deliveries where webhook_id = webhook.id and due_at <= now()
          order by due_at, id limit room for update skip locked
        ) due
        where rests_until <= now()
      )
      update webhook_deliveries delivery set due_at = ${fromNow(leaseMs)}
      from claimed where delivery.id = claimed.id and delivery.id = any(array(select id from claimed))
      returning delivery.id, webhook_id, lane, url, secret, loopback_allowed,
        (select ${EVENT} from events where seq = event_seq) as event`,
    { prepare: false },
  );
}

export async function msUntilNextDelivery(db: Queries, inFlight: string[]): Promise<number | undefined> {
  const row = await db.row<{ ms: number | null }>(
    sql`
      select (extract(epoch from min(greatest(due_at, rests_until)) - now()) * 1000)::float8 as ms
      from ${withRoom(inFlight)}, lateral (
        select due_at from webhook_deliveries where webhook_id = webhook.id and due_at is not null order by due_at limit 1
      ) first`,
    { prepare: false },
  );
  return row?.ms ?? undefined;
}

/** Hands a delivery back untried, to be sent again at once. */
export async function releaseDelivery(db: Queries, { id }: DeliveryPlace): Promise<void> {
  await db.rows(sql`
    update webhook_deliveries set due_at = now() where id = ${id} and status = 'pending'
    returning pg_notify(${DELIVERY_CHANNEL}, '')`);
}

const logAttempt = (attempt: Attempt) => sql`
  attempt_count = attempt_count + 1,
  attempts = jsonb_path_query_array(${json([attempt])}::jsonb || attempts, '$[0 to 9]')`;

/** Ends a pending delivery and lets the next of its lane go. The webhook's row must be locked. */
export async function finishDelivery(
  tx: Transaction,
  { id, webhook_id, lane }: DeliveryPlace,
  status: Exclude<Delivery['status'], 'pending'>,
  attempt?: Attempt,
): Promise<void> {
  await tx.rows(
    sql`
      with finished as (
        update webhook_deliveries
        set status = ${status}, due_at = null, finished_at = now() ${attempt ? sql`, ${logAttempt(attempt)}` : sql``}
        where id = ${id} and status = 'pending'
      ), expired as (
        -- Each finished delivery clears a few old ones, so the log stays bounded without a timer.
        delete from webhook_deliveries where id = any(array(
          select id from webhook_deliveries where webhook_id = ${webhook_id} and finished_at < now() - ${LOG_KEPT}
          order by finished_at limit 10))
      )
      update webhook_deliveries set due_at = now()
      where due_at is null and id = (
        select id from webhook_deliveries
        where webhook_id = ${webhook_id} and lane = ${lane} and status = 'pending' and id <> ${id}
        order by id limit 1)
      returning pg_notify(${DELIVERY_CHANNEL}, '')`,
    { prepare: false },
  );
}

export function recordSuccess(db: Database, delivery: DeliveryPlace, attempt: Attempt): Promise<void> {
  return db.transaction(async (tx) => {
    await tx.write(sql`update webhooks set ${HEALTHY} where id = ${delivery.webhook_id}`);
    await finishDelivery(tx, delivery, 'delivered', attempt);
  });
}

function pausedEvent(webhook_id: string, { at }: Attempt): NewEvent {
  const aboutNoTask = { task_id: null, version: null, from: null, to: null, note: null };
  return { ...aboutNoTask, type: 'webhook.paused', at, actor: BATON_ACTOR, data: { webhook_id } };
}

/** Logs the attempt and schedules the next. Returns the reason, if this failure paused the webhook. */
export function recordFailure(
  db: Database,
  delivery: ClaimedDelivery,
  failure: Pick<Failure, 'attempt' | 'pauseAfterMs' | 'retryAfterMs'>,
): Promise<string | null> {
  const { id, webhook_id, url } = delivery;
  const { attempt } = failure;
  return db.transaction(async (tx) => {
    const webhook = await tx.row<{
      workspace: string;
      paused: boolean;
      failed: number;
      failingForMs: number;
    }>(sql`
      select workspace, paused_reason is not null as paused, failed_deliveries as failed,
        coalesce(extract(epoch from now() - failing_since) * 1000, 0)::float8 as "failingForMs"
      from webhooks where id = ${webhook_id} and url = ${url} for no key update`);
    // What an earlier URL answered says nothing of the present one.
    if (!webhook) return releaseDelivery(tx, delivery).then(() => null);
    const logged = await tx.row<{ attemptCount: number }>(sql`
      update webhook_deliveries set ${logAttempt(attempt)} where id = ${id} and status = 'pending'
      returning attempt_count as "attemptCount"`);
    if (!logged) return null;

    const failedDeliveries = webhook.failed + (logged.attemptCount === 1 ? 1 : 0);
    const next = consequenceOf({
      ...failure,
      ...logged,
      failedDeliveries,
      failingForMs: webhook.failingForMs,
    });
    const pauseReason = webhook.paused ? null : next.pauseReason;
    await tx.write(
      sql`update webhook_deliveries set due_at = ${fromNow(next.retryInMs)} where id = ${id}`,
      sql`
        update webhooks
        set failing_since = coalesce(failing_since, now()), failed_deliveries = ${failedDeliveries},
          last_error = ${attempt.error}, rests_until = greatest(rests_until, ${fromNow(next.restMs)}),
          paused_reason = coalesce(paused_reason, ${pauseReason})
        where id = ${webhook_id}`,
      pauseReason !== null && appendEvents(webhook.workspace, [pausedEvent(webhook_id, attempt)]),
    );
    return pauseReason;
  });
}
