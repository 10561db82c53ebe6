import sql, { empty } from 'sql-template-tag';
import type { Caller } from '../../shared/access/keys.js';
import { assertWellFormed, type Content, contentOf } from '../../shared/definitions/definition.js';
import {
  type Pin,
  pinName,
  type Subworkflow,
  type SubworkflowSummary,
} from '../../shared/definitions/subworkflow.js';
import { assertValid } from '../../shared/definitions/validate.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import { json, type Queries, type Transaction } from '../database.js';
import { readPage } from '../paging.js';
import { newId } from './ids.js';
import { addPins, listParents, loadCallees } from './pins.js';

const MAX_NAMED_PARENTS = 5;

const at = (workspace: string, { subworkflow_id, version }: Pin) =>
  sql`workspace = ${workspace} and id = ${subworkflow_id} and version = ${version}`;

const notPublished = (name: string) => new Refusal('not_found', `There is no subworkflow ${quote(name)}.`);

export async function isPublished(db: Queries, workspace: string, pin: Pin): Promise<boolean> {
  return (await db.row(sql`select from subworkflows where ${at(workspace, pin)}`)) !== undefined;
}

export async function readSubworkflow(
  db: Queries,
  workspace: string,
  pin: Pin,
  { lock = false } = {},
): Promise<Subworkflow> {
  const row = await db.row<{ subworkflow: Subworkflow }>(
    sql`select subworkflow from subworkflows where ${at(workspace, pin)} ${lock ? sql`for update` : empty}`,
  );
  if (!row) throw notPublished(pinName(pin));
  return row.subworkflow;
}

export async function publishSubworkflow(
  tx: Transaction,
  { workspace, agent }: Caller,
  given: Content & { subworkflow_id?: string | null },
): Promise<Subworkflow> {
  const content = contentOf(given);
  const { version, name, description, inputs, outputs } = content;
  const id = given.subworkflow_id ?? newId('sub');
  const self = { subworkflow_id: id, version };
  assertWellFormed(content);
  if (await isPublished(tx, workspace, self)) {
    throw new Refusal(
      'already_exists',
      `${pinName(self)} is published, and never changes. Publish a higher version.`,
    );
  }
  assertValid(content, { registry: await loadCallees(tx, workspace, content), self });

  const subworkflow = { id, ...self, ...content, created_by: agent, created_at: new Date().toISOString() };
  await tx.write(
    sql`
      insert into subworkflows (workspace, id, version, name, description, input_count, output_count, subworkflow)
      values (${workspace}, ${id}, ${version}, ${name}, ${description}, ${inputs.length}, ${outputs.length}, ${json(subworkflow)})`,
    addPins(workspace, content, { caller_id: id, caller_version: version }),
  );
  return subworkflow;
}

export async function deleteSubworkflow(tx: Transaction, workspace: string, pin: Pin): Promise<Subworkflow> {
  // The lock waits for any transaction that is just pinning this version.
  const subworkflow = await readSubworkflow(tx, workspace, pin, { lock: true });
  const { data: parents, next_cursor } = await listParents(tx, workspace, pin, { limit: MAX_NAMED_PARENTS });
  if (parents.length > 0) {
    const names = new Set(
      parents.map(({ parent_id, parent_name }) => `${quote(parent_name)} (${parent_id})`),
    );
    const callers = `${[...names].join(', ')}${next_cursor ? ' and more' : ''}`;
    throw new Refusal('in_use', `${pinName(pin)} is pinned by ${callers}. Change or delete those first.`);
  }
  await tx.write(sql`delete from subworkflows where ${at(workspace, pin)}`);
  return subworkflow;
}

export function listSubworkflows(
  db: Queries,
  workspace: string,
  { q, ...page }: PageQuery & { q?: string },
): Promise<Page<SubworkflowSummary>> {
  const listing = {
    item: sql`to_json(latest)`,
    from: sql`(
      select distinct on (id) id as subworkflow_id, version as latest_version, name, description,
        input_count, output_count, count(*) over (partition by id) as version_count
      from subworkflows where workspace = ${workspace} order by id, precedence desc) as latest`,
    where: [
      q !== undefined &&
        sql`strpos(lower(name), lower(${q})) > 0 or strpos(lower(description), lower(${q})) > 0`,
    ],
    order: { name: 'subworkflows', keys: ['lower(name)', 'subworkflow_id'] },
  };
  return readPage(db, listing, page);
}

export async function listSubworkflowVersions(
  db: Queries,
  workspace: string,
  id: string,
  query: PageQuery,
): Promise<Page<string>> {
  const listing = {
    item: sql`to_json(version)`,
    from: sql`subworkflows`,
    where: [sql`workspace = ${workspace} and id = ${id}`],
    order: { name: 'versions', keys: ['precedence'], descending: true },
  };
  const page = await readPage<string>(db, listing, query);
  if (page.data.length === 0 && !query.cursor) throw notPublished(id);
  return page;
}
