import sql, { empty, raw } from 'sql-template-tag';
import type { Caller } from '../../shared/access/keys.js';
import {
  type Blueprint,
  type FromBlueprint,
  instantiate,
} from '../../shared/definitions/blueprints/blueprint.js';
import {
  applyChanges,
  type Content,
  contentOf,
  type Definition,
  type DefinitionQuery,
  type Rollback,
} from '../../shared/definitions/definition.js';
import { assertSavable } from '../../shared/definitions/validate.js';
import type { Page } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import { json, type Queries, type Transaction } from '../database.js';
import { readPage } from '../paging.js';
import { newId } from './ids.js';
import { graphPage } from './pages.js';
import { addPins, loadCallees } from './pins.js';
import { type DefinitionAddress, readSnapshot, takeSnapshot } from './snapshots.js';
import { isPublished, publishSubworkflow } from './subworkflows.js';

export function definitionNotFound({ workspace, id }: DefinitionAddress): Refusal {
  return new Refusal('not_found', `There is no workflow ${quote(id)} in workspace ${workspace}.`);
}

export async function readDefinition(
  db: Queries,
  address: DefinitionAddress,
  lock?: 'update' | 'share',
): Promise<Definition> {
  const row = await db.row<{ definition: Definition }>(sql`
    select definition from definitions
    where workspace = ${address.workspace} and id = ${address.id} ${lock ? raw(`for ${lock}`) : empty}`);
  if (!row) throw definitionNotFound(address);
  return row.definition;
}

export function listDefinitions(
  db: Queries,
  workspace: string,
  query: DefinitionQuery,
): Promise<Page<Definition>> {
  const { workflow_type, name } = query;
  const listing = {
    item: sql`definition`,
    from: sql`definitions`,
    where: [
      sql`workspace = ${workspace}`,
      workflow_type && sql`workflow_type = ${workflow_type}`,
      name !== undefined && sql`name = ${name}`,
    ],
    order: { name: 'definitions', keys: ['seq'] },
  };
  return readPage(db, listing, graphPage(query));
}

async function save(
  tx: Transaction,
  { workspace, agent }: Caller,
  definition: Definition,
): Promise<Definition> {
  const { id, name, workflow_type } = definition;
  assertSavable(definition, { registry: await loadCallees(tx, workspace, definition) });
  await tx.write(
    sql`
      insert into definitions (workspace, id, name, workflow_type, definition)
      values (${workspace}, ${id}, ${name}, ${workflow_type}, ${json(definition)})
      on conflict (workspace, id) do update
      set (name, workflow_type, definition) = (excluded.name, excluded.workflow_type, excluded.definition)`,
    sql`delete from subworkflow_pins where workspace = ${workspace} and definition_id = ${id}`,
    addPins(workspace, definition, { definition_id: id }),
    takeSnapshot(workspace, definition, agent),
  );
  return definition;
}

export function createDefinition(tx: Transaction, caller: Caller, content: Content): Promise<Definition> {
  const now = new Date().toISOString();
  const origin = { revision: 1, created_by: caller.agent, created_at: now, updated_at: now };
  return save(tx, caller, { id: newId('wfdef'), ...contentOf(content), ...origin });
}

export async function createFromBlueprint(
  tx: Transaction,
  caller: Caller,
  blueprint: Blueprint,
  request: FromBlueprint,
): Promise<Definition> {
  if (blueprint.subworkflows.length > 0) await tx.lock(`blueprint subworkflows ${caller.workspace}`);
  for (const subworkflow of blueprint.subworkflows) {
    if (!(await isPublished(tx, caller.workspace, subworkflow)))
      await publishSubworkflow(tx, caller, subworkflow);
  }
  return createDefinition(tx, caller, instantiate(blueprint, request));
}

export async function updateDefinition(
  tx: Transaction,
  caller: Caller,
  id: string,
  { expected_revision, ...changes }: Partial<Content> & { expected_revision?: number | null },
): Promise<Definition> {
  const current = await readDefinition(tx, { workspace: caller.workspace, id }, 'update');
  if (expected_revision != null && expected_revision !== current.revision) {
    throw new Refusal(
      'version_conflict',
      `Workflow ${id} is at revision ${current.revision}, not ${expected_revision}. Read it again, then decide.`,
    );
  }
  const next = { revision: current.revision + 1, updated_at: new Date().toISOString() };
  return save(tx, caller, { ...current, ...applyChanges(current, changes), ...next });
}

export async function rollBackDefinition(
  tx: Transaction,
  caller: Caller,
  id: string,
  { target_version, expected_revision }: Rollback,
): Promise<Definition> {
  const { snapshot } = await readSnapshot(tx, { workspace: caller.workspace, id }, target_version);
  const { version, ...content } = contentOf(snapshot);
  return updateDefinition(tx, caller, id, { ...content, expected_revision });
}

export async function deleteDefinition(db: Queries, address: DefinitionAddress): Promise<void> {
  const deleted = await db.row(
    sql`delete from definitions where workspace = ${address.workspace} and id = ${address.id} returning id`,
  );
  if (!deleted) throw definitionNotFound(address);
}
