import { type Client, WorkflowNotFoundError } from '@temporalio/client';
import pLimit from 'p-limit';
import pg from 'pg';
import type { Sprint } from '../../shared/agile/sprint.js';
import type { BatonEvent } from '../../shared/events/event.js';
import { messageOf } from '../../shared/setup-error.js';
import type { Task } from '../../shared/tasks/task.js';

export interface StoredEvent extends Omit<BatonEvent, 'at' | 'workspace'> {
  project: string | null;
  assignee: string | null;
}

export interface Stored {
  /** In the order in which they were written. */
  events: StoredEvent[];
  tasks: Task[];
  executions: { id: string; status: string }[];
  sprints: { sprint: Sprint; has_velocity: boolean }[];
  meetings: { sprint_id: string; ceremony: string; number: number; task_id: string }[];
  /** What is still waiting to go out. */
  backlogs: { name: string; count: number }[];
}

export interface SeenWorkflow {
  /** Temporal's own word, or `MISSING`. */
  status: string;
  /** For a task: what the workflow holds, or has returned. */
  task?: unknown;
}

/** What Postgres and Temporal hold, read without any of Baton's own code. */
export interface Evidence extends Stored {
  workflows: Map<string, SeenWorkflow>;
  schedules: string[];
}

export interface Sources {
  databaseUrl: string;
  temporal: Client;
}

const CALL_TIMEOUT_MS = 15_000;

export const workflowIdOf = (type: string, id: string) => `${type}:default:${id}`;

export async function readStore(databaseUrl: string): Promise<Stored> {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  const rows = async <Row extends object>(text: string) => (await client.query<Row>(text)).rows;
  try {
    await client.query('begin isolation level repeatable read, read only');
    return {
      events: await rows(`
        select id, type, task_id, version, actor, from_state as "from", to_state as "to", note, data, project, assignee
        from events order by seq`),
      tasks: (await rows<{ task: Task }>('select task from tasks order by seq')).map(({ task }) => task),
      executions: await rows('select id, status from executions'),
      sprints: await rows(
        `select sprint, coalesce(velocity::text <> 'null', false) as has_velocity from sprints`,
      ),
      meetings: await rows(
        `select sprint_id, ceremony, number, meeting ->> 'task_id' as task_id from meetings`,
      ),
      backlogs: await rows(`
        select 'signals' as name, count(*)::integer from signal_outbox
        union all select 'events', count(*)::integer from event_outbox
        union all select 'child workflows', count(*)::integer from execution_launches
        union all select 'webhook deliveries', count(*)::integer from webhook_deliveries where status = 'pending'`),
    };
  } finally {
    await client.end();
  }
}

async function seeWorkflow(temporal: Client, id: string): Promise<SeenWorkflow> {
  const handle = temporal.workflow.getHandle(id);
  try {
    const status = (await handle.describe()).status.name;
    if (!id.startsWith('task:')) return { status };
    if (status === 'RUNNING') return { status, task: await handle.query('task') };
    return { status, task: status === 'COMPLETED' ? await handle.result() : undefined };
  } catch (error) {
    return {
      status: error instanceof WorkflowNotFoundError ? 'MISSING' : `UNREADABLE (${messageOf(error)})`,
    };
  }
}

export async function gatherEvidence({ databaseUrl, temporal }: Sources): Promise<Evidence> {
  const stored = await readStore(databaseUrl);
  const ids = new Set([
    ...stored.tasks.map(({ id }) => workflowIdOf('task', id)),
    ...stored.executions.map(({ id }) => workflowIdOf('execution', id)),
    ...stored.sprints.map(({ sprint }) => workflowIdOf('sprint', sprint.id)),
  ]);
  const schedules: string[] = [];
  const inTime = <Result>(call: () => Promise<Result>) =>
    temporal.withDeadline(Date.now() + CALL_TIMEOUT_MS, call);
  await inTime(async () => {
    // Temporal's lists lag, so they only name candidates, and each is then asked for by its id.
    for await (const { workflowId } of temporal.workflow.list({ query: 'ExecutionStatus = "Running"' }))
      ids.add(workflowId);
    for await (const { scheduleId } of temporal.schedule.list()) schedules.push(scheduleId);
  });

  const seen = await pLimit(8).map(
    [...ids],
    async (id) => [id, await inTime(() => seeWorkflow(temporal, id))] as const,
  );
  return { ...stored, workflows: new Map(seen), schedules };
}
