import sql, { type Sql } from 'sql-template-tag';
import type { Graph } from '../../shared/definitions/graph.js';
import {
  callsOf,
  type Parent,
  type Pin,
  pinName,
  type Subworkflow,
} from '../../shared/definitions/subworkflow.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { json, type Queries } from '../database.js';
import { readPage } from '../paging.js';

/**
 * Every subworkflow that a graph calls, at any depth. Inside a transaction they cannot be deleted
 * until it ends, so the pins that it then writes will hold.
 */
export async function loadCallees(
  db: Queries,
  workspace: string,
  graph: Graph,
): Promise<Map<string, Subworkflow>> {
  const calls = callsOf(graph);
  if (calls.length === 0) return new Map();
  const rows = await db.rows<{ subworkflow: Subworkflow }>(sql`
    with recursive called (id, version) as (
      select * from json_to_recordset(${json(calls)}) as given (subworkflow_id text, version text)
      union
      select pin.subworkflow_id, pin.version from called join subworkflow_pins pin
        on pin.workspace = ${workspace} and pin.caller_id = called.id and pin.caller_version = called.version)
    select subworkflow from subworkflows
    where workspace = ${workspace} and (id, version) in (select id, version from called)
    for key share`);
  return new Map(rows.map(({ subworkflow }) => [pinName(subworkflow), subworkflow]));
}

type Caller = { definition_id: string } | { caller_id: string; caller_version: string };

export function addPins(workspace: string, graph: Graph, caller: Caller): Sql {
  const pins = callsOf(graph).map((call) => ({ workspace, ...call, ...caller }));
  return sql`
    insert into subworkflow_pins (workspace, subworkflow_id, version, node_id, definition_id, caller_id, caller_version)
    select workspace, subworkflow_id, version, node_id, definition_id, caller_id, caller_version
    from json_populate_recordset(null::subworkflow_pins, ${json(pins)})`;
}

export function listParents(
  db: Queries,
  workspace: string,
  pin: Pin,
  query: PageQuery,
): Promise<Page<Parent>> {
  const listing = {
    item: sql`json_build_object(
      'parent_id', coalesce(pin.definition_id, pin.caller_id),
      'parent_name', coalesce(definition.name, caller.name),
      'parent_type', case when pin.caller_id is null then 'workflow_definition' else 'subworkflow' end,
      'parent_version', pin.caller_version, 'pinned_version', pin.version, 'node_id', pin.node_id)`,
    from: sql`subworkflow_pins pin
      left join definitions definition on (definition.workspace, definition.id) = (pin.workspace, pin.definition_id)
      left join subworkflows caller
        on (caller.workspace, caller.id, caller.version) = (pin.workspace, pin.caller_id, pin.caller_version)`,
    where: [
      sql`pin.workspace = ${workspace} and pin.subworkflow_id = ${pin.subworkflow_id} and pin.version = ${pin.version}`,
    ],
    order: { name: 'parents', keys: ['pin.seq'] },
  };
  return readPage(db, listing, query);
}
