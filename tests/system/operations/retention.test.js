import { Database } from '../../../store/database.js';
import { removeOldTasks } from '../../../store/operations/retention.js';
import { draw } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, refusalOf, startSeparateBaton, until } from '../../support/baton.js';
import { startWorker } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';
import { taskIn } from '../../support/tasks.js';
import { finish, plannedSprint } from '../agile/driving.js';
import { start } from '../definitions/driving.js';

let baton, workspace, admin, db;
beforeAll(async () => {
  baton = await startSeparateBaton();
  db = new Database(baton.env.DATABASE_URL, console);
});
beforeEach(async () => {
  workspace = await newWorkspace(baton.env);
  ({ admin } = workspace);
});
afterAll(() => Promise.all([baton.stop(), db.close()]));

const remaining = async () => (await admin.tasks.list()).data.map(({ id }) => id).toSorted();

/** Makes every task that is closed by now 31 days old, with its events in the log and a later one behind them. */
async function age() {
  await admin.queues.create({ name: `Later ${Math.random()}` });
  await admin.events.list();
  await workspace.sql(`update tasks set closed_at = closed_at - interval '31 days' where workspace = $1`, [
    workspace.id,
  ]);
}

async function sweep() {
  await age();
  while (await removeOldTasks(db, 30));
  return remaining();
}

test('a worker with BATON_RETENTION_DAYS removes old closed tasks with all that is stored of them, and no others', async () => {
  const old = { id: 'old', title: 'Private words', idempotency_key: 'once' };
  await taskIn(workspace, 'completed', old);
  await taskIn(workspace, 'in_review', { id: 'open' });
  await age();
  await taskIn(workspace, 'completed', { id: 'recent' });

  const worker = await startWorker({ ...baton.env, BATON_RETENTION_DAYS: '30' });
  await until(async () => !(await remaining()).includes('old')).finally(() => worker.stop());
  expect(await remaining()).toEqual(['open', 'recent']);
  const tables = await workspace.sql(
    `select table_name from information_schema.columns where column_name = 'task_id'`,
  );
  for (const { table_name } of tables)
    expect([table_name, await workspace.sql(`select from ${table_name} where task_id = 'old'`)]).toEqual([
      table_name,
      [],
    ]);
  expect((await admin.tasks.history('recent')).length).toBeGreaterThan(4);
  expect((await refusalOf(admin.tasks.create({ ...old, id: 'again' }))).code).toBe('already_exists');
});

test("a deleted task's history goes too, once it is as old", async () => {
  for (const id of ['long-gone', 'just-gone']) {
    await taskIn(workspace, 'cancelled', { id });
    await admin.tasks.delete(id);
  }
  await workspace.sql(`update task_tombstones set deleted_at = '2020-01-01' where id = 'long-gone'`);
  await sweep();
  expect(
    await workspace.sql(
      `select task_id from events where task_id like '%-gone' union select task_id from outcomes where task_id like '%-gone'`,
    ),
  ).toEqual([{ task_id: 'just-gone' }]);
});

test('a task stays for as long as open work needs it', async () => {
  await taskIn(workspace, 'cancelled', { id: 'needed' });
  await admin.tasks.create({ id: 'dependent', title: 'Dependent', dependencies: ['needed'] });
  await admin.tasks.create({ id: 'parent', title: 'Parent' });
  await taskIn(workspace, 'completed', { id: 'child', parent_task_id: 'parent' });
  await plannedSprint(workspace, { story: 1 });
  await finish(workspace, 'story');
  const run = await start(admin, draw('start -> a -> end; start -> b -> end'));
  await run.complete('a');
  expect(await sweep()).toEqual(
    ['child', 'dependent', 'needed', 'parent', 'story', run.taskId('a'), run.taskId('b')].toSorted(),
  );

  for (const id of ['dependent', 'parent']) await admin.tasks.cancel(id);
  await run.finish();
  expect(await sweep()).toEqual(['story']);
  expect(await run.read()).toMatchObject({ status: 'completed' });
});

test('a task stays until its events have reached every webhook and every follower of the log', async () => {
  const receiver = await startReceiver();
  const { id } = await admin.webhooks.create({ url: receiver.url, events: ['task.closed'] });
  await admin.webhooks.pause(id);
  await taskIn(workspace, 'cancelled', { id: 'unsent' });
  expect(await sweep()).toEqual(['unsent']);

  await admin.webhooks.resume(id);
  await until(async () => (await admin.webhooks.deliveries(id)).data[0].status !== 'pending').finally(
    receiver.stop,
  );
  await workspace.sql(`insert into event_cursors (name, position) values ('kafka:closed', 0)`);
  expect(await sweep()).toEqual(['unsent']);
  await workspace.sql('delete from event_cursors');
  expect(await sweep()).toEqual([]);
});

test("the log's last event stays, so that no position is given out twice", async () => {
  await taskIn(workspace, 'cancelled', { id: 'last' });
  await admin.events.list();
  await workspace.sql(`update tasks set closed_at = '2020-01-01' where id = 'last'`);
  await removeOldTasks(db, 30);
  expect(await remaining()).toEqual(['last']);
});
