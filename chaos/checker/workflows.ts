import { sameJson } from '../../shared/json.js';
import type { Records } from '../records.js';
import { type Evidence, workflowIdOf } from './evidence.js';
import { isClosed } from './histories.js';

/** What is open has a running workflow, what has ended has a completed one, and a task's holds just what its row does. */
export function* checkWorkflows(_records: Records, evidence: Evidence): Generator<string> {
  const { tasks, executions, sprints, workflows } = evidence;
  const rows = [
    ...tasks.map((task) => ({ id: workflowIdOf('task', task.id), hasEnded: isClosed(task.status), task })),
    ...executions.map(({ id, status }) => ({
      id: workflowIdOf('execution', id),
      hasEnded: status !== 'running',
    })),
    ...sprints.map(({ sprint }) => ({
      id: workflowIdOf('sprint', sprint.id),
      hasEnded: sprint.status === 'completed',
    })),
  ];
  for (const row of rows) {
    const workflow = workflows.get(row.id);
    if (workflow?.status !== (row.hasEnded ? 'COMPLETED' : 'RUNNING'))
      yield `${row.id} is ${String(workflow?.status)}, but its row ${row.hasEnded ? 'has ended' : 'is open'}.`;
    else if ('task' in row && !sameJson(workflow.task, row.task))
      yield `${row.id} holds another task than its row does.`;
  }

  const known = new Set(rows.map(({ id }) => id));
  for (const [id, { status }] of workflows)
    if (status === 'RUNNING' && !known.has(id)) yield `${id} is running, but nothing open is stored for it.`;
}
