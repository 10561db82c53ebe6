import pg from 'pg';
import { call, draw, fan, names, split, task } from '../../fixtures/definitions/graphs.js';
import { newWorkspace, startSeparateBaton, until } from '../../support/baton.js';
import { connectTemporal } from '../../support/temporal.js';
import { start } from './driving.js';

let baton, workspace, admin, temporal;
beforeAll(async () => {
  baton = await startSeparateBaton();
  workspace = await newWorkspace(baton.env);
  ({ admin } = workspace);
  temporal = connectTemporal(baton.env);
});
afterAll(() => Promise.all([baton.stop(), temporal.connection.close()]));

test('a worker killed between starting children and recording that leaves no orphan and no double', async () => {
  await admin.subworkflows.publish(draw('start -> x -> end', {}, { subworkflow_id: 'child' }));
  const definition = await admin.workflows.create(
    draw(fan([...names('t', 54), 's']), { fork: split(), s: call('child') }),
  );
  await baton.worker.stop('SIGKILL');
  const run = await start(admin, definition);

  // Holding the table stops the next worker at just that point, with its first batch started and the rest not.
  const holder = new pg.Client(baton.env.DATABASE_URL);
  await holder.connect();
  await holder.query('begin; lock execution_launches in share mode');
  await baton.startWorker();
  await until(
    async () =>
      (
        await holder.query(
          `select from pg_locks where relation = 'execution_launches'::regclass and not granted`,
        )
      ).rowCount,
  );
  await baton.worker.stop('SIGKILL');
  await holder.query(
    `select pg_terminate_backend(pid, 5000) from pg_locks where relation = 'execution_launches'::regclass and not granted`,
  );
  await holder.end();
  expect(await workspace.sql('select from execution_launches')).toHaveLength(56);

  await baton.startWorker();
  await until(async () => (await workspace.sql('select from execution_launches')).length === 0);
  const tasks = await run.tasks();
  const workflows = await Promise.all(
    tasks.map(({ id }) => temporal.workflow.getHandle(workspace.workflowId(id)).describe()),
  );
  expect(workflows.map(({ status, parentExecution }) => [status.name, Boolean(parentExecution)])).toEqual(
    Array(55).fill(['RUNNING', true]),
  );
  expect(await workspace.sql(`select from events where type = 'task.created'`)).toHaveLength(55);

  await admin.executions.cancel(run.id);
  expect(Object.values(await run.closedTasks())).toEqual(Array(55).fill('cancelled'));
});

test('a task that is completed and deleted before its execution hears of it still counts, with its result', async () => {
  const run = await start(
    admin,
    draw('start -> a -> z -> end', { z: task({ title: '{{ tasks.a.result }}' }) }),
  );
  const holder = new pg.Client(baton.env.DATABASE_URL);
  await holder.connect();
  await holder.query('begin');
  await holder.query('select from executions where id = $1 for no key update', [run.id]);
  await run.complete('a', { result: 'Remembered' });
  await admin.tasks.delete(run.taskId('a'));
  await holder.end();

  expect((await run.complete('z')).title).toBe('Remembered');
  expect((await run.ended()).status).toBe('completed');
});
