import sql from 'sql-template-tag';
import { sameJson } from '../../shared/json.js';
import type { KnownQueue } from '../../shared/routing/compile.js';
import type { Named } from '../../shared/routing/naming.js';
import { type Plan, queuesOf } from '../../shared/routing/plan.js';
import { planRoute } from '../../shared/routing/route-plan.js';
import { type NewRoute, newRouteSchema, type Route } from '../../shared/routing/routes.js';
import { REROUTE_SIGNAL } from '../../shared/tasks/inputs.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import { json, type Queries } from '../database.js';
import {
  applyEdit,
  assertUnused,
  type Edit,
  nameAgain,
  nameAnew,
  removeThing,
  saveThing,
} from './catalogue.js';
import type { Desk } from './desk.js';

export function knownQueues(db: Queries, workspace: string): Promise<(KnownQueue & { is_empty: boolean })[]> {
  return db.rows(sql`
    select id, sid, name, not exists (select from queue_members where queue_members.workspace = queues.workspace and queue = id) as is_empty
    from queues where workspace = ${workspace} order by seq`);
}

const MAX_CACHED_PLANS = 200;

/** By each version's own key. A version never changes. */
const plans = new Map<string, Plan>();

/** @param version Without it, the route's latest. */
export async function findPlan(db: Queries, workspace: string, route: string, version?: number | null) {
  const found = await db.row<{ key: string; version: number }>(sql`
    select key::text, version from route_versions
    where workspace = ${workspace} and route = ${route} and version <= coalesce(${version}, version)
    order by version desc limit 1`);
  if (!found) return undefined;
  const plan =
    plans.get(found.key) ??
    (await db.row<{ plan: Plan }>(sql`select plan from route_versions where key = ${found.key}`))?.plan;
  if (!plan) return undefined;
  if (plans.size >= MAX_CACHED_PLANS) plans.clear();
  plans.set(found.key, plan);
  return { plan, version: found.version };
}

/** Only a change to what the route does is a new version. */
async function save(desk: Desk, input: NewRoute, named: Named, before?: Route): Promise<Route> {
  const { tx, workspace } = desk;
  const { plan, warnings } = planRoute(input, await knownQueues(tx, workspace));
  const { filters, default_step, ...options } = plan;
  const latest = before && (await findPlan(tx, workspace, before.id));
  const isNew = !sameJson(latest?.plan, JSON.parse(JSON.stringify(plan)));
  const version = (latest?.version ?? 0) + (isNew ? 1 : 0);

  const route = await saveThing(
    desk,
    'route',
    { ...named, version, configuration: input.configuration, ...options, warnings },
    before,
  );
  await desk.write(
    isNew &&
      sql`insert into route_versions values (${workspace}, ${route.id}, ${version}, ${json(plan)}, ${queuesOf(plan)})`,
  );
  return route;
}

export function createRoute(desk: Desk, input: NewRoute): Promise<Route> {
  return save(desk, input, nameAnew(desk, 'route', input));
}

/** @param options.reroute Whether tasks that wait without an offer start again on the new version. Others keep theirs. */
export async function updateRoute(
  desk: Desk,
  before: Route,
  edit: Edit,
  { reroute = false } = {},
): Promise<Route> {
  const { workspace } = desk;
  const input = applyEdit(newRouteSchema, before, edit);
  const route = await save(desk, input, nameAgain(desk, before, input), before);
  if (!reroute) return route;

  const prefix = taskWorkflowId({ workspace, id: '' });
  // Until its workflow has heard, no task may be offered by the version that it is leaving.
  const leaving = sql`workspace = ${workspace} and route = ${route.id} and not is_offered`;
  await desk.write(
    sql`
      insert into signal_outbox (workflow_id, signal, payload)
      select ${prefix} || task_id, ${REROUTE_SIGNAL}, '{"afresh": true}' from tickets where ${leaving} order by rank_1, rank_2, seq`,
    sql`update tickets set valid_until = '-infinity' where ${leaving}`,
  );
  return route;
}

export async function deleteRoute(desk: Desk, route: Route): Promise<void> {
  const tasks = sql`select 'task ' || id from tasks where workspace = ${desk.workspace} and route = ${route.id} and closed_at is null`;
  await assertUnused(desk, 'route', route, [tasks]);
  await removeThing(desk, 'route', route);
}
