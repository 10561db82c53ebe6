import sql from 'sql-template-tag';
import type { NewWorkspace, Workspace } from '../../shared/access/workspaces.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';

const WORKSPACE = sql`json_build_object('id', id, 'sid', sid, 'name', name, 'created_at', ${isoTime('created_at')})`;

export async function createWorkspace(db: Queries, { id, name }: NewWorkspace): Promise<Workspace> {
  const row = await db.row<{ workspace: Workspace }>(sql`
    insert into workspaces (id, name) values (${id}, ${name ?? id})
    on conflict do nothing
    returning ${WORKSPACE} as workspace`);
  if (!row) throw new Refusal('already_exists', `Workspace ${id} already exists.`);
  return row.workspace;
}

export function workspaceNotFound(id: string): Refusal {
  return new Refusal('not_found', `There is no workspace ${quote(id)}.`);
}

export async function assertWorkspace(db: Queries, id: string): Promise<void> {
  if (!(await db.row(sql`select from workspaces where id = ${id} and deleted_at is null`)))
    throw workspaceNotFound(id);
}

/** @param only The one workspace that the caller may see. Without it, all are listed. */
export function listWorkspaces(
  db: Queries,
  only: string | undefined,
  query: PageQuery,
): Promise<Page<Workspace>> {
  const where = [sql`deleted_at is null`, only !== undefined && sql`id = ${only}`];
  return readPage(
    db,
    { item: WORKSPACE, from: sql`workspaces`, where, order: { name: 'workspaces', keys: ['id'] } },
    query,
  );
}
