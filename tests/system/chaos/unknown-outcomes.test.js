import pg from 'pg';
import { BatonClient } from '../../../client/index.js';
import { freePort } from '../../../embedded/ports.js';
import { draw } from '../../fixtures/definitions/graphs.js';
import {
  newWorkspace,
  query,
  refusalOf,
  sharedEnv,
  startSeparateBaton,
  taskWhen,
  until,
} from '../../support/baton.js';
import { startApi } from '../../support/processes.js';

let baton, workspace;
beforeAll(async () => {
  baton = await startSeparateBaton();
  workspace = await newWorkspace(baton.env);
});
afterAll(() => baton.stop());

const codeOf = ({ status, body }) => [status, body.code];

test('a request that loses Postgres after its commit is not told that nothing changed', async () => {
  const { id } = await workspace.admin.workflows.create(draw('start -> a -> end'));
  const activate = () =>
    workspace.http('POST', `/workflow-executions/activate/${id}`, { project: 'p', request_id: 'once' });
  await workspace.admin.executions.activate(id, { project: 'p', request_id: 'once' });

  // A repeat's transaction leaves this table alone, and the read for its answer does not.
  const holder = new pg.Client(baton.env.DATABASE_URL);
  await holder.connect();
  await holder.query('begin; lock execution_nodes');
  const cutOff = `select pg_terminate_backend(pid) from pg_locks where relation = 'execution_nodes'::regclass and not granted`;
  let answered;
  void activate().then((response) => (answered = response));
  await until(async () => (await holder.query(cutOff)) && answered);
  await holder.end();

  expect(codeOf(answered)).toEqual([504, 'outcome_unknown']);
  expect((await activate()).status).toBe(201);
  expect((await workspace.admin.executions.list()).data).toHaveLength(1);
});

test('a request that comes while Postgres is known to be away is told that nothing changed', async () => {
  const name = new URL(baton.env.DATABASE_URL).pathname.slice(1);
  const sql = (text) => query(sharedEnv().DATABASE_URL, text);
  // The installation's key with no workspace named is let in without a look at the database.
  const create = () => workspace.http('POST', '/tasks', { title: 'T' }, { 'baton-workspace': '' });
  await sql(`alter database ${name} allow_connections false`);
  try {
    await sql(`select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '${name}'`);
    await until(async () => !(await fetch(`${workspace.url}/readyz`)).ok);
    expect(codeOf(await create())).toEqual([503, 'unavailable']);
  } finally {
    await sql(`alter database ${name} allow_connections true`);
  }
  expect((await create()).status).toBe(201);
});

test('a repeated pull that cannot reach Temporal keeps the task that its first attempt may have claimed', async () => {
  const { admin } = workspace;
  for (const id of ['first', 'second']) await admin.tasks.create({ id, title: id, project: 'pulled' });
  const pull = { actor: 'ana', project: 'pulled', request_id: 'mine' };
  const [hasty, cutOff] = await Promise.all([
    startApi({ ...baton.env, BATON_COMMAND_TIMEOUT_SECONDS: '1' }),
    startApi({ ...baton.env, TEMPORAL_ADDRESS: `127.0.0.1:${await freePort()}` }),
  ]);
  const pullAt = ({ url }) =>
    refusalOf(
      new BatonClient({
        url,
        key: baton.env.BATON_ADMIN_KEY,
        workspace: workspace.id,
        retries: 0,
      }).tasks.next(pull),
    );
  try {
    await baton.worker.stop();
    expect((await pullAt(hasty)).code).toBe('outcome_unknown');
    expect((await pullAt(cutOff)).code).toBe('unavailable');
  } finally {
    await Promise.all([hasty.stop('SIGKILL'), cutOff.stop('SIGKILL')]);
  }

  await baton.startWorker();
  await taskWhen(admin, 'first', ({ status }) => status === 'in_progress');
  expect(await admin.tasks.next(pull)).toMatchObject({ id: 'first', assigned_to: 'ana' });
  expect((await admin.tasks.get('second')).status).toBe('created');
});
