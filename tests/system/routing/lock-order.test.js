import { newWorkspace, startSeparateBaton } from '../../support/baton.js';

let baton;
beforeAll(async () => {
  baton = await startSeparateBaton();
});
afterAll(() => baton.stop());

test('assignments by name and by strategy do not deadlock with a WIP limit or with registrations', async () => {
  const { admin, sql } = await newWorkspace(baton.env);
  await admin.config.update({
    workflow: { kanban: { wip_limits: [{ column: 'ready', limit: 50 }], enforce_wip: true } },
  });
  await admin.agents.create({ id: 'ana', capacity: 50, presence: 'available' });
  const tasks = await Promise.all(Array.from({ length: 16 }, () => admin.tasks.create({ title: 'Sort' })));

  await Promise.all(
    tasks.flatMap(({ id }, n) => [
      admin.tasks.assign(id, n % 2 ? { strategy: 'load_balanced', min_score: 0 } : { assignee: 'ana' }),
      admin.agents.create({ id: `agent-${n}` }),
    ]),
  );
  expect((await admin.tasks.list({ status: ['assigned'] })).data).toHaveLength(16);

  // A connection hands in its counts when it ends.
  await Promise.all([baton.api.stop('SIGTERM'), baton.worker.stop('SIGTERM')]);
  const [{ deadlocks }] = await sql(
    'select deadlocks::int from pg_stat_database where datname = current_database()',
  );
  expect(deadlocks).toBe(0);
});
