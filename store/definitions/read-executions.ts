import sql from 'sql-template-tag';
import type { ExecutionAddress } from '../../shared/definitions/address.js';
import type { Execution, ExecutionQuery } from '../../shared/definitions/execution.js';
import type { Page } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import type { Queries } from '../database.js';
import { isoTime, readPage } from '../paging.js';
import { graphPage } from './pages.js';

const HAS_TASK = sql`node.status in ('task_created', 'task_completed', 'task_failed')`;

// A task may complete just before the cancel that was sent for it arrives, and then the task has the last word.
const NODES = sql`
  select json_agg(json_build_object(
    'node_id', node.path, 'node_type', node.node_type, 'label', node.label,
    'status', case when node.status = 'task_failed' and task.status = 'completed' then 'task_completed' else node.status end,
    'task_id', case when ${HAS_TASK} then node.child_id end,
    'task_status', task.status, 'assigned_to', task.assigned_to, 'branch', node.state -> 'branch',
    'skipped_reason', case when node.status = 'skipped' then node.state ->> 'reason' end) order by node.position)
  from execution_nodes node
  left join lateral (
    select status, assigned_to from tasks where workspace = node.workspace and id = node.child_id and ${HAS_TASK} limit 1
  ) as task on true
  where node.workspace = executions.workspace and node.execution_id = executions.id and node.listed`;

const EXECUTION = sql`json_build_object(
  'id', id, 'definition_id', definition_id, 'definition_revision', definition_revision, 'name', name,
  'status', status, 'project', project, 'context', context, 'activated_by', activated_by, 'error', error,
  'version', version, 'created_at', ${isoTime('created_at')}, 'updated_at', ${isoTime('updated_at')},
  'completed_at', ${isoTime('completed_at')}, 'node_executions', (${NODES}))`;

export function executionNotFound({ workspace, id }: ExecutionAddress): Refusal {
  return new Refusal('not_found', `There is no execution ${quote(id)} in workspace ${workspace}.`);
}

export async function readExecution(db: Queries, address: ExecutionAddress): Promise<Execution> {
  const row = await db.row<{ execution: Execution }>(sql`
    select ${EXECUTION} as execution from executions where workspace = ${address.workspace} and id = ${address.id}`);
  if (!row) throw executionNotFound(address);
  return row.execution;
}

/** Newest first. */
export function listExecutions(
  db: Queries,
  workspace: string,
  { definition_id, status, ...page }: ExecutionQuery & { definition_id?: string },
): Promise<Page<Execution>> {
  const listing = {
    item: EXECUTION,
    from: sql`executions`,
    where: [
      sql`workspace = ${workspace}`,
      definition_id !== undefined && sql`definition_id = ${definition_id}`,
      status && sql`status = any(${status})`,
    ],
    order: { name: 'executions', keys: ['seq'], descending: true },
  };
  return readPage(db, listing, graphPage(page));
}
