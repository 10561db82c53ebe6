import sql, { raw, type Sql } from 'sql-template-tag';
import { SPRINT_WORKFLOW } from '../../shared/agile/address.js';
import { EXECUTION_WORKFLOW, SUBWORKFLOW_WORKFLOW } from '../../shared/definitions/address.js';
import { GROUP_WORKFLOW } from '../../shared/groups/address.js';
import { TASK_WORKFLOW } from '../../shared/tasks/address.js';
import { REROUTE_SIGNAL } from '../../shared/tasks/inputs.js';
import type { Queries } from '../database.js';
import type { OutgoingSignal } from '../signals/outbox.js';

function workflowsOf(type: string, id: string, signal: Sql, rows: Sql): Sql {
  // A child that its parent has yet to start is not missing.
  return sql`
    select ${type}::text || ':' || workspace || ':' || ${raw(id)} as workflow_id, ${signal}::text as signal
    from ${rows} and not exists (
      select from execution_launches launch where launch.workspace = open.workspace and launch.child_id = open.${raw(id)})`;
}

const ONLY_START = sql`null`;
// Its workflow may have been told of an offer, and lost before it took that in.
const LOOK_AT_OFFERS = sql`(case when task ->> 'routing' is not null then ${REROUTE_SIGNAL} end)`;

const HAS_BEGUN = sql`exists (
  select from execution_nodes inside where (inside.workspace, inside.execution_id) = (open.workspace, open.execution_id)
    and starts_with(inside.path, open.path || '::') and inside.node_type = 'start' and inside.status = 'completed')`;

/** Every workflow that should be running, with the signal that starts it again. */
const OPEN_WORKFLOWS = sql`
  ${workflowsOf(TASK_WORKFLOW, 'id', LOOK_AT_OFFERS, sql`tasks open where closed_at is null`)}
  union all ${workflowsOf(EXECUTION_WORKFLOW, 'id', ONLY_START, sql`executions open where completed_at is null`)}
  union all ${workflowsOf(
    SUBWORKFLOW_WORKFLOW,
    'child_id',
    ONLY_START,
    sql`execution_nodes open where node_type = 'subworkflow' and status = 'pending' and ${HAS_BEGUN}`,
  )}
  union all ${workflowsOf(SPRINT_WORKFLOW, 'id', ONLY_START, sql`sprints open where status <> 'completed'`)}
  union all ${workflowsOf(GROUP_WORKFLOW, 'id', ONLY_START, sql`groups open where doc ->> 'status' = 'running'`)}`;

/** Leaves out those that have a signal on its way, which will start them. */
export function listOpenWorkflows(db: Queries): Promise<OutgoingSignal[]> {
  return db.rows(
    sql`
      select * from (${OPEN_WORKFLOWS}) expected
      where not exists (select from signal_outbox where signal_outbox.workflow_id = expected.workflow_id)
      order by workflow_id`,
    { prepare: false },
  );
}

/** Has the relay start every open workflow that is not running. Returns how many are open. */
export async function queueRevivals(db: Queries): Promise<number> {
  const row = await db.row<{ count: number }>(sql`
    with queued as (insert into signal_outbox (workflow_id, signal) ${OPEN_WORKFLOWS} returning seq)
    select count(*)::integer from queued`);
  return row?.count ?? 0;
}
