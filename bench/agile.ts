import { pino } from 'pino';
import sql from 'sql-template-tag';
import { Database, json } from '../store/database.js';
import { latencies, median, percentile, spread } from './measure.js';
import type { Scenario } from './scenario.js';

const TASKS = 100_000;
const SAMPLES_A_ROUND = 20;

/** Of twenty tasks: most are done, many wait, and every other list of the board has thousands too. */
const MIX = [
  ...Array<string>(11).fill('completed'),
  ...Array<string>(4).fill('created'),
  ...['assigned', 'in_progress', 'in_review', 'blocked', 'cancelled'],
];

/** Copies a real task's row, without workflows: reading the board never asks Temporal. */
async function fill(db: Database, modelId: string): Promise<void> {
  await db.write(sql`
    insert into tasks (workspace, id, version, status, priority_level, type, project, reviewers, created_at, updated_at, closed_at, task)
    select workspace, made.id, version, made.status, priority_level, type, made.project, reviewers, made.at, made.at,
      case when made.status in ('completed', 'cancelled') then made.at end, (task::jsonb || to_jsonb(made) - 'at')::json
    from tasks, (
      select 'task-' || n as id, ${json(MIX)} ->> (n % ${MIX.length}) as status, 'project-' || n % 7 as project,
        now() - n * interval '5 minutes' as at
      from generate_series(1, ${TASKS}::integer) n) made
    where tasks.id = ${modelId}`);
}

export const agile: Scenario = async (bench) => {
  const { client, env } = await bench.startBaton();
  const db = new Database(env.DATABASE_URL, pino({ level: 'silent' }));
  bench.teardown.add(() => db.close());

  bench.progress(`storing ${TASKS} tasks`);
  await client.templates.apply('agile_kanban', { variables: { enforce_wip: false } });
  await fill(db, (await client.tasks.create({ title: 'Repair a payment', description: 'x'.repeat(400) })).id);
  // What autovacuum does within a minute of such a load.
  await db.rows(sql`vacuum analyze tasks`);

  async function measure(name: string, work: () => Promise<unknown>) {
    const rounds: number[][] = [];
    await latencies(5, work);
    for (let round = 0; round < bench.rounds; round++) rounds.push(await latencies(SAMPLES_A_ROUND, work));
    return {
      [`${name}_ms`]: spread(rounds.map(median)),
      [`${name}_p95_ms`]: percentile(rounds.flat(), 0.95),
    };
  }

  const { columns, off_board } = await client.board.get();
  return {
    tasks_in_workspace: columns.reduce((sum, { count }) => sum + count, off_board.count),
    ...(await measure('board', () => client.board.get())),
    ...(await measure('board_of_one_project', () => client.board.get({ project: 'project-3' }))),
  };
};
