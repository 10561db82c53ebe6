import pg from 'pg';

export const AGENTS = 50;
export const PROJECTS = 40;

const WORDS = `array['Repair', 'Refund', 'Verify', 'Approve', 'Trace', 'Recall', 'Return'] verbs,
  array['payment', 'invoice', 'transfer', 'mandate', 'cheque', 'statement', 'account', 'card', 'loan', 'deposit', 'fee'] nouns`;

/** As in a workspace that has run for years: the newest twentieth is open, and the rest is closed. */
const COPIES = `
  create temporary view copies as
  select 'task-' || n as id, n, now() - (count - n) * interval '1 minute' as at,
    case when n > count * 0.95 then (array['created', 'assigned', 'in_progress', 'in_review', 'blocked'])[1 + pick % 5]
      when pick % 10 = 0 then 'cancelled' else 'completed' end as status,
    n > count * 0.95 as is_open, 1 + pick / 10 % 4 as priority_level,
    'agent-' || pick / 40 % ${AGENTS} as agent, 'agent-' || other % ${AGENTS} as reviewer,
    'project-' || other / ${AGENTS} % ${PROJECTS} as project,
    verbs[1 + other % 7] || ' ' || nouns[1 + other % 11] || ' ' || left(md5(n::text), 10) as title
  from (select current_setting('bench.count')::integer as count, ${WORDS}) given, generate_series(1, count) n,
    lateral (select abs(hashint4(n)::bigint) as pick, abs(hashint4(-n)::bigint) as other) drawn`;

const TASKS = `
  insert into tasks (workspace, id, version, status, priority_level, type, project, assigned_to, reviewers, created_at, updated_at, closed_at, task)
  select workspace, copies.id, 3, copies.status, copies.priority_level, type, copies.project,
    case when copies.status <> 'created' then agent end, array[reviewer], at, at, case when not is_open then at end,
    replace(replace(task::text, '"model"', '"' || copies.id || '"'), '"Model"', '"' || title || '"')::json
  from (select * from tasks where id = 'model' limit 1) model, copies`;

const TEXTS = `insert into task_texts select 'default', id, id || ' ' || title from copies`;

/** A task's three events lie far apart in the table, as they would. */
const EVENTS = `
  insert into events (type, workspace, task_id, version, at, actor, data)
  select 'task.state_changed', 'default', id, step, at, agent, '{}' from generate_series(1, 3) step,
    lateral (select * from copies where step > 0 offset 0) each_task`;

const INDEXES = `
  select indexrelid::regclass::text as name, pg_get_indexdef(indexrelid) as definition from pg_index
  where indrelid = any('{tasks, task_texts, events}'::regclass[]) and not indisprimary`;

/** Stores copies of the task `model`, without workflows: a list never asks Temporal. Only the columns that lists filter on differ. */
export async function loadTasks(databaseUrl: string, count: number): Promise<void> {
  const db = new pg.Client(databaseUrl);
  await db.connect();
  try {
    await db.query(`set bench.count = ${count}; set maintenance_work_mem = '512MB'`);
    // Turns off the triggers, so that no outbox fills.
    await db.query('set session_replication_role = replica');
    const { rows: indexes } = await db.query<{ name: string; definition: string }>(INDEXES);
    for (const { name } of indexes) await db.query(`drop index ${name}`);
    for (const statement of [COPIES, TASKS, TEXTS, EVENTS]) await db.query(statement);
    for (const { definition } of indexes) await db.query(definition);
    // What autovacuum would do within minutes.
    await db.query('vacuum analyze');
  } finally {
    await db.end();
  }
}
