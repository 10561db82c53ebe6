import { randomBytes } from 'node:crypto';
import sql, { join, type Sql } from 'sql-template-tag';
import {
  type CreatedWebhook,
  MAX_WEBHOOKS,
  type NewWebhook,
  type Webhook,
  type WebhookChanges,
} from '../../shared/events/webhooks.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Database, Queries, Transaction } from '../database.js';
import { isoTime, readPage } from '../paging.js';
import { publishCommitted } from './log.js';

export const DELIVERY_CHANNEL = 'webhook_deliveries';

export interface WebhookAddress {
  workspace: string;
  id: string;
}

const WEBHOOK = sql`json_build_object(
  'id', id, 'workspace', workspace, 'url', url, 'events', events, 'description', description,
  'status', case when paused_reason is not null then 'paused' when failing_since is not null then 'failing' else 'active' end,
  'status_reason', coalesce(paused_reason, last_error), 'failing_since', ${isoTime('failing_since')},
  'pending_deliveries', (select count(*) from webhook_deliveries where webhook_id = webhooks.id and status = 'pending'),
  'created_at', ${isoTime('created_at')})`;

export const HEALTHY = sql`failing_since = null, failed_deliveries = 0, last_error = null, rests_until = '-infinity'`;

function noSuchWebhook({ workspace, id }: WebhookAddress): Refusal {
  return new Refusal('not_found', `There is no webhook ${quote(id)} in workspace ${workspace}.`);
}

const is = ({ workspace, id }: WebhookAddress) => sql`workspace = ${workspace} and id = ${id}`;

export async function readWebhook(db: Queries, address: WebhookAddress): Promise<Webhook> {
  const row = await db.row<{ webhook: Webhook }>(
    sql`select ${WEBHOOK} as webhook from webhooks where ${is(address)}`,
  );
  if (!row) throw noSuchWebhook(address);
  return row.webhook;
}

export function listWebhooks(db: Queries, workspace: string, query: PageQuery): Promise<Page<Webhook>> {
  const order = { name: 'webhooks', keys: ['created_at', 'id'] };
  return readPage(
    db,
    { item: WEBHOOK, from: sql`webhooks`, where: [sql`workspace = ${workspace}`], order },
    query,
  );
}

export async function createWebhook(
  db: Database,
  workspace: string,
  { url, events, description }: NewWebhook,
  loopbackAllowed: boolean,
): Promise<CreatedWebhook> {
  const id = `webhook-${randomBytes(8).toString('hex')}`;
  const secret = `whsec_${randomBytes(32).toString('base64')}`;
  // Deliveries are queued on publication, so this keeps earlier events from the new webhook.
  await publishCommitted(db);
  return db.transaction(async (tx) => {
    await tx.lock(`webhooks of ${workspace}`);
    const created = await tx.row<{ webhook: Webhook }>(sql`
      insert into webhooks (id, workspace, url, events, description, secret, loopback_allowed)
      select ${id}, ${workspace}, ${url}, ${events}, ${description}, ${secret}, ${loopbackAllowed}
      where (select count(*) from webhooks where workspace = ${workspace}) < ${MAX_WEBHOOKS}
      returning ${WEBHOOK} as webhook`);
    if (created) return { ...created.webhook, secret };
    throw new Refusal('invalid_input', `A workspace may have ${MAX_WEBHOOKS} webhooks. Delete one first.`);
  });
}

/** Runs `work` while nobody else changes the webhook or its lanes, and then wakes the relays. */
export function withWebhook<Result>(
  db: Database,
  address: WebhookAddress,
  work: (tx: Transaction) => Promise<Result>,
): Promise<Result> {
  return db.transaction(async (tx) => {
    const found = await tx.row(
      sql`select pg_notify(${DELIVERY_CHANNEL}, '') from webhooks where ${is(address)} for no key update`,
    );
    if (!found) throw noSuchWebhook(address);
    return work(tx);
  });
}

async function update(
  db: Database,
  address: WebhookAddress,
  settings: Sql[],
  retryNow = false,
): Promise<Webhook> {
  await withWebhook(db, address, (tx) =>
    tx.write(
      settings.length > 0 && sql`update webhooks set ${join(settings)} where id = ${address.id}`,
      retryNow &&
        sql`update webhook_deliveries set due_at = now() where webhook_id = ${address.id} and due_at > now() and attempt_count > 0`,
    ),
  );
  return readWebhook(db, address);
}

/** A new URL gets the backlog at once. New types apply to the events that follow. */
export async function changeWebhook(
  db: Database,
  address: WebhookAddress,
  { url, events, description }: WebhookChanges,
  loopbackAllowed: boolean,
): Promise<Webhook> {
  await publishCommitted(db);
  const settings = [
    url !== undefined && sql`url = ${url}, loopback_allowed = ${loopbackAllowed}, ${HEALTHY}`,
    events !== undefined && sql`events = ${events}`,
    description !== undefined && sql`description = ${description}`,
  ];
  return update(
    db,
    address,
    settings.filter((setting) => setting !== false),
    url !== undefined,
  );
}

export function pauseWebhook(db: Database, address: WebhookAddress, actor: string): Promise<Webhook> {
  return update(db, address, [sql`paused_reason = coalesce(paused_reason, ${`Paused by ${actor}.`})`]);
}

export function resumeWebhook(db: Database, address: WebhookAddress): Promise<Webhook> {
  return update(db, address, [sql`paused_reason = null`, HEALTHY], true);
}

export async function deleteWebhook(db: Database, address: WebhookAddress): Promise<void> {
  await update(db, address, [sql`paused_reason = 'It is being deleted.'`]);
  // The publisher waits for the webhook's row, so a long log must not be cleared under that lock.
  const clearSome = sql`
    with cleared as (
      delete from webhook_deliveries
      where id = any(array(select id from webhook_deliveries where webhook_id = ${address.id} limit 5000))
      returning id)
    select from cleared limit 1`;
  while (await db.row(clearSome, { prepare: false }));
  await db.write(sql`delete from webhooks where ${is(address)}`);
}
