import sql from 'sql-template-tag';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { parseExpression } from '../../shared/routing/expressions/parse.js';
import type { Named } from '../../shared/routing/naming.js';
import {
  membershipIn,
  type NewQueue,
  newQueueSchema,
  parseField,
  type Queue,
  type QueueStatus,
  readsPresence,
} from '../../shared/routing/queues.js';
import { resolve } from '../../shared/routing/setup.js';
import type { Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';
import { writeAgents } from './agent-rows.js';
import {
  allThings,
  applyEdit,
  assertUnused,
  type Edit,
  nameAgain,
  nameAnew,
  removeThing,
  saveThing,
} from './catalogue.js';
import type { Desk } from './desk.js';
import { serveAgents } from './matching.js';

function completeQueue({ setup }: Desk, input: NewQueue, named: Named): Queue {
  const expression = (input.expression ?? '1==1').trim();
  if (expression) parseField('expression', () => parseExpression(expression));
  const presenceIn = (field: 'offer_presence' | 'assignment_presence') =>
    input[field] ? resolve(setup.presences, field, input[field]).id : null;
  return {
    ...named,
    expression,
    task_order: input.task_order ?? 'fifo',
    max_offers: input.max_offers ?? 1,
    offer_presence: presenceIn('offer_presence'),
    assignment_presence: presenceIn('assignment_presence'),
  };
}

/** Stores who is a member now, and offers the queue's tasks to those who have joined. Open offers stand. */
async function recomputeMembers(desk: Desk, queue: Queue): Promise<void> {
  const withMembership = membershipIn([queue], desk.setup);
  const changes = (await allThings(desk.tx, desk.workspace, 'agent'))
    .map((before) => ({ before, after: withMembership(before) }))
    .filter(({ before, after }) => before.queues.length !== after.queues.length);
  const written = await writeAgents(desk, changes);
  await serveAgents(
    desk,
    written.filter(({ queues }) => queues.includes(queue.id)),
  );
}

async function save(desk: Desk, queue: Queue, before?: Queue): Promise<Queue> {
  const { workspace } = desk;
  await saveThing(desk, 'queue', queue, before);
  await desk.write(
    sql`update queues set reads_presence = ${readsPresence(queue)} where workspace = ${workspace} and id = ${queue.id}`,
    queue.task_order !== before?.task_order &&
      sql`update tickets set is_lifo = ${queue.task_order === 'lifo'} where workspace = ${workspace} and line = ${queue.id}`,
  );
  if (queue.expression !== before?.expression) await recomputeMembers(desk, queue);
  return queue;
}

export function createQueue(desk: Desk, input: NewQueue): Promise<Queue> {
  return save(desk, completeQueue(desk, input, nameAnew(desk, 'queue', input)));
}

export function updateQueue(desk: Desk, before: Queue, edit: Edit): Promise<Queue> {
  const input = applyEdit(newQueueSchema, before, edit);
  return save(desk, completeQueue(desk, input, nameAgain(desk, before, input)), before);
}

export async function deleteQueue(desk: Desk, queue: Queue): Promise<void> {
  const { workspace } = desk;
  const versions = sql`route_versions used join routes on routes.workspace = used.workspace and routes.id = used.route`;
  const naming = sql`used.workspace = ${workspace} and ${queue.id} = any(used.queues)`;
  const isCurrent = sql`used.version = (routes.doc ->> 'version')::integer`;
  await assertUnused(desk, 'queue', queue, [
    sql`select 'route ' || used.route from ${versions} where ${naming} and ${isCurrent}`,
    sql`
      select 'task ' || task_id || ' (on version ' || used.version || ' of route ' || used.route || ')' from ${versions}
      join tickets on tickets.workspace = used.workspace and tickets.route = used.route and route_version = used.version
      where ${naming} and not ${isCurrent}`,
    sql`
      select 'task ' || id from tasks
      where workspace = ${workspace} and is_routed and closed_at is null and task -> 'routing_target' ->> 'queue' = ${queue.id}`,
  ]);
  await recomputeMembers(desk, { ...queue, expression: '' });
  await removeThing(desk, 'queue', queue);
}

const MEMBERS = sql`queue_members where queue_members.workspace = queues.workspace and queue = queues.id`;
const TICKETS = sql`tickets where tickets.workspace = queues.workspace and line = queues.id`;

const QUEUE_STATUS = sql`doc::jsonb || jsonb_build_object(
  'members', (select count(*) from ${MEMBERS}),
  'available_members', (
    select count(*) from agents where agents.workspace = queues.workspace and agents.id in (select agent from ${MEMBERS})
    and presence in (select id from presences where presences.workspace = queues.workspace and (presences.doc ->> 'available')::boolean)),
  'waiting', (select count(*) from ${TICKETS}),
  'waiting_since', (select ${isoTime('min(entered_at)')} from ${TICKETS}))`;

/** @param id Only this queue. */
export function listQueues(
  db: Queries,
  workspace: string,
  query: PageQuery,
  id?: string,
): Promise<Page<QueueStatus>> {
  const where = [sql`workspace = ${workspace}`, id !== undefined && sql`id = ${id}`];
  return readPage(
    db,
    { item: QUEUE_STATUS, from: sql`queues`, where, order: { name: 'queue', keys: ['seq'] } },
    query,
  );
}
