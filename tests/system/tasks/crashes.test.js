import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { freePort } from '../../../embedded/ports.js';
import { startPostgres } from '../../../embedded/postgres.js';
import { startTemporal } from '../../../embedded/temporal.js';
import { newWorkspace, refusalOf, sharedEnv, startSeparateBaton, until } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal, historyEvents } from '../../support/temporal.js';

let dataDir, ports, postgres, server, baton, workspace, temporal;

async function startOwnTemporal() {
  server = await startTemporal(dataDir, { binary: sharedEnv().BATON_TEMPORAL_BIN, ...ports });
}

beforeAll(async () => {
  dataDir = mkdtempSync(join(tmpdir(), 'baton-crashes-'));
  ports = { port: await freePort(), uiPort: await freePort() };
  [postgres] = await Promise.all([startPostgres(dataDir), startOwnTemporal()]);
  baton = await startSeparateBaton({
    TEMPORAL_ADDRESS: server.address,
    DATABASE_URL: postgres.url,
    BATON_COMMAND_TIMEOUT_SECONDS: '5',
  });
  workspace = await newWorkspace(baton.env);
  temporal = connectTemporal(baton.env);
});

afterAll(async () => {
  // The servers would outlive the tests, so they are stopped even if the set-up failed halfway.
  await temporal?.connection.close();
  await baton?.stop();
  await Promise.all([server?.stop(), postgres?.stop()]);
  rmSync(dataDir, { recursive: true });
});

const handleOf = (id) => temporal.workflow.getHandle(workspace.workflowId(id));
const isReady = async () => (await fetch(`${workspace.url}/readyz`)).ok;

/** Makes every commit of a command wait at its very last moment, until `release` is called. */
async function holdCommits() {
  const gate = new pg.Client(postgres.url);
  await gate.connect();
  await gate.query(`
    create function wait_at_gate() returns trigger language plpgsql as
      $$ begin perform pg_advisory_xact_lock_shared(1); return null; end $$;
    create constraint trigger gate after insert on outcomes initially deferred for each row execute function wait_at_gate();
    select pg_advisory_lock(1)`);
  return {
    holding: (count) =>
      until(
        async () =>
          (await gate.query(`select from pg_locks where locktype = 'advisory' and not granted`)).rowCount ===
          count,
      ),
    async release() {
      await gate.query('select pg_advisory_unlock(1)');
      await gate.query('drop function wait_at_gate cascade');
      await gate.end();
    },
  };
}

test('the worker and Temporal are killed after Postgres committed, before the workflow task finished', async () => {
  const payment = await taskIn(workspace, 'in_review');
  const pending = await taskIn(workspace, 'assigned');
  const { authorization } = await workspace.as('ana').tasks.request_auth(pending.id, { timeout_seconds: 8 });

  const commits = await holdCommits();
  await handleOf(payment.id).signal('approve', { actor: 'ben' });
  await handleOf(pending.id).signal('authorize', { actor: 'ben' });
  await commits.holding(2);
  baton.worker.signal('SIGSTOP');
  await commits.release();
  const stored = [await workspace.admin.tasks.get(payment.id), await workspace.admin.tasks.get(pending.id)];
  expect(stored.map(({ status }) => status)).toEqual(['completed', 'assigned']);
  expect((await handleOf(payment.id).describe()).status.name).toBe('RUNNING');

  process.kill(server.pid, 'SIGKILL');
  await baton.worker.stop('SIGKILL');
  await startOwnTemporal();
  // The second attempt will find the authorization timed out, and so decide differently from the first.
  await until(() => Date.now() > Date.parse(authorization.expires_at));
  await baton.startWorker();

  expect(await handleOf(payment.id).result()).toEqual(stored[0]);
  await until(async () => (await handleOf(pending.id).query('task')).version === stored[1].version);
  expect(await handleOf(pending.id).query('task')).toEqual(stored[1]);
  expect(await workspace.admin.tasks.get(pending.id)).toEqual(stored[1]);
  const history = await workspace.admin.tasks.history(payment.id);
  expect(history.filter(({ type }) => /closed|refused/.test(type))).toMatchObject([{ type: 'task.closed' }]);
});

test('without a worker the outcome is unknown, and repeating the request applies it once', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  await baton.worker.stop();
  const { status, body } = await workspace.http('POST', `/tasks/${id}/report`, { cost: 5 });
  expect([status, body.code]).toEqual([504, 'outcome_unknown']);

  await baton.startWorker();
  expect(await workspace.admin.tasks.report(id, { cost: 5, request_id: body.request_id })).toMatchObject({
    cost: 5,
  });
  expect(await workspace.admin.tasks.comment(id, { note: 'After both copies' })).toMatchObject({
    cost: 5,
    version: 4,
  });
});

test('without Temporal, commands get 503, while reads, repeats and refusals are still answered', async () => {
  const { id } = await taskIn(workspace, 'created');
  const claimed = await workspace.as('ana').tasks.claim(id, { request_id: 'mine' });
  await server.stop();
  await until(async () => !(await isReady()));

  for (const [path, body] of [
    [`/tasks/${id}/cancel`, {}],
    ['/tasks', { title: 'New' }],
  ]) {
    const response = await workspace.http('POST', path, body);
    expect([response.status, response.body.code, response.headers.get('retry-after')]).toEqual([
      503,
      'unavailable',
      '1',
    ]);
  }
  expect(await workspace.as('ana').tasks.claim(id, { request_id: 'mine' })).toEqual(claimed);
  expect((await workspace.http('POST', `/tasks/${id}/approve`)).status).toBe(409);

  await startOwnTemporal();
  await until(isReady);
  expect(await workspace.as('ana').tasks.start(id)).toMatchObject({ status: 'in_progress', version: 3 });
});

test('without Postgres, requests get 503 that gives nothing away, and a signal applies once it is back', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  await postgres.stop();
  await handleOf(id).signal('start', { actor: 'ana' });
  const { status, body } = await workspace.http('GET', `/tasks/${id}`);
  expect([status, body.detail]).toEqual([503, 'The database cannot be reached. Try again shortly.']);
  expect(await isReady()).toBe(false);

  postgres = await startPostgres(dataDir, { port: Number(new URL(postgres.url).port) });
  await until(isReady);
  expect(await workspace.as('ana').tasks.block(id)).toMatchObject({
    status: 'blocked',
    version: 4,
    worked_by: ['ana'],
  });
});

test('an approval that was sent before an edit took effect is not counted for the edited task', async () => {
  const { id } = await taskIn(workspace, 'in_review');
  const signalCount = async () => (await historyEvents(handleOf(id), 'workflowExecutionSignaled')).length;
  const before = await signalCount();

  const commits = await holdCommits();
  await handleOf(id).signal('edit', { actor: 'mia', changes: { attributes: { amount: 1_000_000 } } });
  await commits.holding(1);
  const approval = refusalOf(workspace.as('ben').tasks.approve(id));
  await until(async () => (await signalCount()) > before + 1);
  await commits.release();

  expect((await approval).code).toBe('version_conflict');
  expect(await workspace.admin.tasks.get(id)).toMatchObject({ status: 'in_review', received_approvals: 0 });
});
