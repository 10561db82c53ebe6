import { createHash } from 'node:crypto';
import sql, { type Sql } from 'sql-template-tag';
import type { Definition, Snapshot } from '../../shared/definitions/definition.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { isJsonObject } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import { json, type Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';
import { graphPage } from './pages.js';

export interface DefinitionAddress {
  workspace: string;
  id: string;
}

const DEFAULT_SNAPSHOTS_A_PAGE = 20;

const SNAPSHOT = sql`json_build_object(
  'entity_id', definition_id, 'version', version, 'content_hash', content_hash,
  'snapshot', snapshot, 'saved_by', saved_by, 'saved_at', ${isoTime('saved_at')})`;

function sortedJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson).join()}]`;
  if (!isJsonObject(value)) return JSON.stringify(value);
  const keys = Object.keys(value).sort();
  return `{${keys.map((key) => `${JSON.stringify(key)}:${sortedJson(value[key])}`).join()}}`;
}

/** Stores nothing if the content is that of the latest snapshot. The definition's row must be locked, or new. */
export function takeSnapshot(workspace: string, definition: Definition, savedBy: string): Sql {
  const { revision, updated_at, ...lasting } = definition;
  const hash = createHash('sha256').update(sortedJson(lasting)).digest('hex');
  return sql`
    insert into definition_snapshots (workspace, definition_id, version, content_hash, snapshot, saved_by, saved_at)
    select ${workspace}, ${definition.id}, coalesce(latest.version, 0) + 1, ${hash}, ${json(definition)}, ${savedBy}, ${updated_at}
    from (select) as one left join (
      select version, content_hash from definition_snapshots
      where workspace = ${workspace} and definition_id = ${definition.id}
      order by version desc limit 1) as latest on true
    where latest.content_hash is distinct from ${hash}`;
}

export async function readSnapshot(
  db: Queries,
  { workspace, id }: DefinitionAddress,
  version: number,
): Promise<Snapshot> {
  const row = await db.row<{ item: Snapshot }>(sql`
    select ${SNAPSHOT} as item from definition_snapshots
    where workspace = ${workspace} and definition_id = ${id} and version = ${version}`);
  if (!row) throw new Refusal('not_found', `There is no version ${version} of workflow ${id}.`);
  return row.item;
}

export function listSnapshots(
  db: Queries,
  { workspace, id }: DefinitionAddress,
  { limit = DEFAULT_SNAPSHOTS_A_PAGE, cursor }: PageQuery,
): Promise<Page<Snapshot>> {
  const listing = {
    item: SNAPSHOT,
    from: sql`definition_snapshots`,
    where: [sql`workspace = ${workspace} and definition_id = ${id}`],
    order: { name: 'snapshots', keys: ['version'], descending: true },
  };
  return readPage(db, listing, graphPage({ limit, cursor }));
}
