import sql, { type Sql } from 'sql-template-tag';
import { routingSettingsSchema } from '../../shared/routing/setup.js';
import type { RouteCallbacks, WorkspaceFacts } from '../../shared/taskrouter/facts.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import { ownRequestId } from '../../shared/tasks/request-ids.js';
import { json, type Queries } from '../database.js';
import { isoTime, scan } from '../paging.js';
import type { Desk } from '../routing/desk.js';

const FACTS = sql`json_build_object(
  'id', id, 'sid', sid, 'name', name, 'created_at', ${isoTime('created_at')}, 'updated_at', ${isoTime('updated_at')},
  'event_callback_url', event_callback_url, 'events_filter', events_filter, 'loopback_allowed', loopback_allowed,
  'settings', routing_settings,
  'presences', (select json_agg(doc order by seq) from presences where workspace = workspaces.id),
  'channels', (select json_agg(doc order by seq) from channels where workspace = workspaces.id))`;

const withDefaults = (facts: WorkspaceFacts): WorkspaceFacts => ({
  ...facts,
  settings: routingSettingsSchema.parse(facts.settings),
});

/** @param reference Its SID, or its own id. */
export async function findWorkspace(
  db: Queries,
  reference: string,
  { evenDeleted = false } = {},
): Promise<WorkspaceFacts | undefined> {
  const row = await db.row<{ facts: WorkspaceFacts }>(sql`
    select ${FACTS} as facts from workspaces
    where (sid = ${reference} or id = ${reference}) and (deleted_at is null or ${evenDeleted}) order by id = ${reference} desc limit 1`);
  return row && withDefaults(row.facts);
}

export async function* scanWorkspaces(db: Queries, where: (Sql | false)[], cursor?: string) {
  const listing = {
    item: FACTS,
    from: sql`workspaces`,
    where: [sql`deleted_at is null`, ...where],
    order: { name: 'workspaces', keys: ['created_at', 'id'] },
  };
  for await (const { item, cursor: after } of scan<WorkspaceFacts>(db, listing, cursor))
    yield { item: withDefaults(item), cursor: after };
}

export type WorkspaceFields = Pick<
  WorkspaceFacts,
  'sid' | 'name' | 'event_callback_url' | 'events_filter' | 'loopback_allowed'
>;

export function saveWorkspace(
  desk: Desk,
  fields: WorkspaceFields,
  event: 'created' | 'updated',
): Promise<void> {
  const { sid, name, event_callback_url, events_filter, loopback_allowed } = fields;
  desk.emit(`workspace.${event}`, { name });
  return desk.write(sql`
    update workspaces set sid = ${sid}, name = ${name}, event_callback_url = ${event_callback_url},
      events_filter = ${events_filter}, loopback_allowed = ${loopback_allowed}, updated_at = now()
    where id = ${desk.workspace}`);
}

/** Hides a workspace, revokes its keys and cancels its open tasks. Its rows stay, as a record. */
export function deleteWorkspace(desk: Desk): Promise<void> {
  const { workspace, actor } = desk;
  const cancel = {
    actor,
    reason: 'The workspace was deleted',
    request_id: ownRequestId('workspace deleted'),
  };
  desk.emit('workspace.deleted', {});
  return desk.write(
    sql`update workspaces set deleted_at = now() where id = ${workspace}`,
    sql`delete from api_keys where workspace = ${workspace}`,
    sql`
      insert into signal_outbox (workflow_id, signal, payload)
      select ${taskWorkflowId({ workspace, id: '' })} || id, 'cancel', ${json(cancel)} from tasks where workspace = ${workspace} and closed_at is null`,
  );
}

/** For a row of `routes`. */
export const CALLBACKS = sql`(
  select json_build_object('url', url, 'fallback_url', fallback_url) from route_callbacks
  where route_callbacks.workspace = routes.workspace and route = routes.id)`;

export function findCallbacks(db: Queries, workspace: string, route: string) {
  return db.row<RouteCallbacks & { loopback_allowed: boolean }>(sql`
    select url, fallback_url, loopback_allowed from route_callbacks where workspace = ${workspace} and route = ${route}`);
}

export function saveCallbacks(
  desk: Desk,
  route: string,
  { url, fallback_url }: RouteCallbacks,
  loopbackAllowed: boolean,
): Promise<void> {
  return desk.write(sql`
    insert into route_callbacks values (${desk.workspace}, ${route}, ${url}, ${fallback_url}, ${loopbackAllowed})
    on conflict (workspace, route) do update
    set url = excluded.url, fallback_url = excluded.fallback_url, loopback_allowed = excluded.loopback_allowed`);
}
