import { randomBytes } from 'node:crypto';
import sql, { raw, type Sql } from 'sql-template-tag';
import type { z } from 'zod';
import { parseInput } from '../../shared/input/parse.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import type { JsonObject } from '../../shared/json.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import type { Agent } from '../../shared/routing/agents.js';
import {
  completeNaming,
  type Kind,
  type Named,
  type Naming,
  SID_PREFIXES,
} from '../../shared/routing/naming.js';
import type { Queue } from '../../shared/routing/queues.js';
import type { Route } from '../../shared/routing/routes.js';
import type { Channel, Presence } from '../../shared/routing/setup.js';
import { json, type Queries } from '../database.js';
import { readPage } from '../paging.js';
import type { Desk } from './desk.js';

/** The things that a workspace keeps by id, SID and name. Their tables have one shape. */
export interface Things {
  presence: Presence;
  channel: Channel;
  queue: Queue;
  route: Route;
  agent: Agent;
}

const MOST: Record<keyof Things, number> = {
  presence: 100,
  channel: 50,
  queue: 5000,
  route: 1000,
  agent: 50_000,
};

const tableOf = (kind: keyof Things) => raw(`${kind}s`);

export function newSid(kind: Kind): string {
  return SID_PREFIXES[kind] + randomBytes(16).toString('hex');
}

async function findColumn<Value>(
  db: Queries,
  workspace: string,
  kind: keyof Things,
  reference: string,
  column: 'doc' | 'id',
) {
  const among = (condition: Sql) =>
    sql`(select ${raw(column)} from ${tableOf(kind)} where workspace = ${workspace} and ${condition})`;
  const row = await db.row<{ found: Value | null }>(sql`
    select coalesce(
      ${among(sql`id = ${reference}`)}, ${among(sql`sid = ${reference}`)}, ${among(sql`lower(name) = lower(${reference})`)}) as found`);
  return row?.found ?? undefined;
}

export function findThing<K extends keyof Things>(
  db: Queries,
  workspace: string,
  kind: K,
  reference: string,
): Promise<Things[K] | undefined> {
  return findColumn(db, workspace, kind, reference, 'doc');
}

/** The id of what a field refers to, without reading the thing, which for a route can be a megabyte. */
export async function readId(
  db: Queries,
  workspace: string,
  kind: keyof Things,
  reference: string,
  field: string,
): Promise<string> {
  return (
    (await findColumn<string>(db, workspace, kind, reference, 'id')) ??
    (await readThing(db, workspace, kind, reference, field)).id
  );
}

/** By id alone, as an assignee is named. */
export async function findAgent(db: Queries, workspace: string, id: string): Promise<Agent | undefined> {
  return (await allThings(db, workspace, 'agent', sql`id = ${id}`))[0];
}

/** @param field The field that holds the reference. Without it, the reference is the request's own subject. */
export async function readThing<K extends keyof Things>(
  db: Queries,
  workspace: string,
  kind: K,
  reference: string,
  field?: string,
) {
  const thing = await findThing(db, workspace, kind, reference);
  if (thing) return thing;
  const message = `There is no ${kind} ${quote(reference)}`;
  throw field
    ? invalidField(field, `${message}. Create it first, or check the name.`)
    : new Refusal('not_found', `${message} in workspace ${workspace}.`);
}

export async function allThings<K extends keyof Things>(
  db: Queries,
  workspace: string,
  kind: K,
  where = sql`true`,
) {
  const rows = await db.rows<{ doc: Things[K] }>(
    sql`select doc from ${tableOf(kind)} where workspace = ${workspace} and ${where} order by seq`,
  );
  return rows.map(({ doc }) => doc);
}

export function listThings<K extends keyof Things>(
  db: Queries,
  workspace: string,
  kind: K,
  query: PageQuery,
  where: (Sql | false | undefined)[] = [],
): Promise<Page<Things[K]>> {
  const order = { name: kind, keys: ['seq'] };
  return readPage(
    db,
    { item: sql`doc`, from: tableOf(kind), where: [sql`workspace = ${workspace}`, ...where], order },
    query,
  );
}

export function nameAnew(desk: Desk, kind: keyof Things, given: Naming): Named {
  return completeNaming(given, newSid(kind), desk.at);
}

/** The naming of a thing after an edit. Its id and SID are fixed. */
export function nameAgain(desk: Desk, { id, sid, created_at }: Named, given: Naming): Named {
  for (const [field, fixed] of [
    ['id', id],
    ['sid', sid],
  ] as const) {
    if (given[field] !== fixed)
      throw invalidField(field, 'Cannot be changed. Leave it out.', 'immutable_field');
  }
  return { id, sid, name: given.name ?? id, created_at, updated_at: desk.at };
}

/** Turns the fields that a caller can set into the new ones, as a merge patch does. */
export type Edit = (fields: JsonObject) => unknown;

export function applyEdit<Schema extends z.ZodObject>(
  schema: Schema,
  thing: object,
  edit: Edit,
): z.output<Schema> {
  return parseInput(
    schema,
    edit(Object.fromEntries(Object.entries(thing).filter(([field]) => field in schema.shape))),
  );
}

/** Refuses things whose id, SID or name is taken, or for which there is no room. */
export async function assertRoomFor(
  { tx, workspace }: Desk,
  kind: keyof Things,
  added: Named[],
  renamed: Named[] = [],
): Promise<void> {
  const given = [
    ...added.map(({ id, sid, name }) => ({ id, sid, name, is_new: true })),
    ...renamed.map(({ id, sid, name }) => ({ id, sid, name, is_new: false })),
  ];
  if (given.length === 0) return;
  const clashOn = (field: string, same: Sql) => sql`
    select ${raw(`'${field}'`)} as field, given.${raw(field)} as value from given
    join ${tableOf(kind)} kept on kept.workspace = ${workspace} and ${same} where given.is_new or kept.id <> given.id`;
  const clash = await tx.row<{ field: string; value: string }>(
    sql`
      with given as (select * from json_to_recordset(${json(given)}) as given (id text, sid text, name text, is_new boolean))
      ${clashOn('id', sql`kept.id = given.id`)}
      union all ${clashOn('sid', sql`kept.sid = given.sid`)}
      union all ${clashOn('name', sql`lower(kept.name) = lower(given.name)`)}
      union all select 'name', min(name) from given group by lower(name) having count(*) > 1
      union all select 'sid', sid from given group by sid having count(*) > 1
      limit 1`,
    { prepare: false },
  );
  if (clash)
    throw new Refusal(
      'already_exists',
      `Another ${kind} already has the ${clash.field} ${quote(clash.value)}.`,
    );
  if (added.length === 0) return;

  const counted = await tx.row<{ count: number }>(
    sql`select count(*) from ${tableOf(kind)} where workspace = ${workspace}`,
  );
  if ((counted?.count ?? 0) + added.length > MOST[kind])
    throw invalidField('', `A workspace may have at most ${MOST[kind]} ${kind}s.`);
}

type Configuration = Exclude<keyof Things, 'agent'>;

/** Stores a new or changed thing, with its event. */
export async function saveThing<K extends Configuration>(
  desk: Desk,
  kind: K,
  thing: Things[K],
  before?: Things[K],
): Promise<Things[K]> {
  const { id, sid, name } = thing;
  await assertRoomFor(desk, kind, before ? [] : [thing], before ? [thing] : []);
  const expression =
    'expression' in thing && thing.expression !== (before as Queue | undefined)?.expression
      ? thing.expression
      : null;
  desk.emit(`${kind}.${before ? 'updated' : 'created'}`, { [kind]: id, sid, name, expression });
  await desk.write(sql`
    insert into ${tableOf(kind)} (workspace, id, sid, name, doc) values (${desk.workspace}, ${id}, ${sid}, ${name}, ${json(thing)})
    on conflict (workspace, id) do update set name = excluded.name, doc = excluded.doc`);
  return thing;
}

export async function removeThing(desk: Desk, kind: keyof Things, { id, sid, name }: Named): Promise<void> {
  desk.emit(`${kind}.deleted`, { [kind]: id, sid, name });
  await desk.write(sql`delete from ${tableOf(kind)} where workspace = ${desk.workspace} and id = ${id}`);
}

const MAX_USERS_NAMED = 10;

/** @param users Queries that each give a column of text, such as "route support". */
export async function assertUnused(
  { tx }: Desk,
  kind: keyof Things,
  { id }: Named,
  users: Sql[],
  others: string[] = [],
): Promise<void> {
  const names = [...others];
  for (const query of users) {
    const rows = await tx.rows<{ name: string }>(
      sql`select name from (${query}) as users (name) limit ${MAX_USERS_NAMED + 1}`,
    );
    names.push(...rows.map(({ name }) => name));
  }
  if (names.length === 0) return;
  const more = names.length > MAX_USERS_NAMED ? ' and more' : '';
  throw new Refusal(
    'in_use',
    `Cannot delete the ${kind} ${id}. It is used by: ${names.slice(0, MAX_USERS_NAMED).join(', ')}${more}.`,
  );
}
