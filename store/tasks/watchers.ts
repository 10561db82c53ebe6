import sql, { type Sql } from 'sql-template-tag';
import type { TaskAddress } from '../../shared/tasks/address.js';
import { TASK_CHANGED_SIGNAL, type TaskChanged } from '../../shared/tasks/watching.js';
import { json } from '../database.js';

/** To watch a task that already exists, lock its row first and read it: only later changes are signalled. */
export function watchTasks(workspace: string, taskIds: string[], workflowId: string): Sql {
  return sql`
    insert into task_watchers (workspace, task_id, workflow_id)
    select ${workspace}, unnest(${taskIds}::text[]), ${workflowId}
    on conflict do nothing`;
}

export function unwatchTasks(workspace: string, taskIds: string[], workflowId: string): Sql {
  return sql`
    delete from task_watchers
    where workspace = ${workspace} and task_id = any(${taskIds}) and workflow_id = ${workflowId}`;
}

export function tellWatchers({ workspace, id }: TaskAddress, news: TaskChanged): Sql {
  return sql`
    insert into signal_outbox (workflow_id, signal, payload)
    select workflow_id, ${TASK_CHANGED_SIGNAL}, ${json(news)}
    from task_watchers where workspace = ${workspace} and task_id = ${id}`;
}
