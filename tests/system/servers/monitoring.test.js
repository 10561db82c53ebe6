import { freePort } from '../../../embedded/ports.js';
import { newWorkspace, startSeparateBaton, until } from '../../support/baton.js';
import { scrape } from '../../support/metrics.js';
import { cutOffDatabase } from '../../support/outage.js';
import { newDesk } from '../../support/routing.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal, historyEvents } from '../../support/temporal.js';

const METRICS_KEY = 'key-for-metrics-only';

let baton, workspace, temporal, workerUrl;
beforeAll(async () => {
  const port = await freePort();
  workerUrl = `http://127.0.0.1:${port}`;
  baton = await startSeparateBaton({
    BATON_METRICS_KEY: METRICS_KEY,
    BATON_WORKER_PORT: String(port),
    BATON_LOG_LEVEL: 'debug',
  });
  workspace = await newWorkspace(baton.env);
  temporal = connectTemporal(baton.env);
});
afterAll(() => Promise.all([baton.stop(), temporal.connection.close()]));

const metrics = () => scrape(workspace.url, METRICS_KEY);
const readiness = async (url = workspace.url) => {
  const response = await fetch(`${url}/readyz`);
  return { http: response.status, ...(await response.json()) };
};
const readinessWhen = (status, url) =>
  until(async () => {
    const now = await readiness(url);
    return now.status === status && now;
  });
const linesOf = ({ output }) =>
  output.stderr
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test('metrics count commands, refusals and their times, and the worker also counts bare signals', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  await workspace.http('POST', `/tasks/${id}/approve`);
  await temporal.workflow.getHandle(workspace.workflowId(id)).signal('unblock', { actor: 'ana' });
  await workspace.as('ana').tasks.start(id);

  expect(await metrics()).toMatchObject({
    'baton_commands_total{command="create",result="ok"}': 1,
    'baton_commands_total{command="approve",result="invalid_transition"}': 1,
    'baton_refusals_total{code="invalid_transition"}': 1,
    'baton_command_duration_seconds_count{command="claim"}': 1,
    'baton_http_requests_total{method="POST",route="/api/v1/tasks/:id/claim",status="200"}': 1,
    baton_commands_in_flight: 0,
    process_resident_memory_bytes: expect.any(Number),
  });
  await until(async () => (await scrape(workerUrl))['baton_commits_total{result="ok"}'] === 2);
  expect(await scrape(workerUrl)).toMatchObject({ 'baton_commits_total{result="refused"}': 1 });
});

test("metrics give each queue's depth and longest wait", async () => {
  const desk = await newDesk({ workspace });
  const labels = `{workspace="${workspace.id}",queue="all"}`;
  expect(await metrics()).toMatchObject({
    [`baton_queue_depth${labels}`]: 0,
    [`baton_queue_wait_seconds${labels}`]: 0,
  });

  for (const id of ['first', 'second']) await desk.post(id);
  await workspace.sql(`update tickets set entered_at = now() - interval '1 hour' where task_id = 'first'`);
  const scraped = await metrics();
  expect(scraped[`baton_queue_depth${labels}`]).toBe(2);
  expect(scraped[`baton_queue_wait_seconds${labels}`]).toBeGreaterThanOrEqual(3600);
});

test("metrics open to their own key and the admin key, and to no workspace's", async () => {
  const { key } = await workspace.withKey('boss', 'admin');
  await expect(scrape(workspace.url, baton.env.BATON_ADMIN_KEY)).resolves.toHaveProperty(
    'baton_commands_in_flight',
  );
  for (const refused of [undefined, key]) await expect(scrape(workspace.url, refused)).rejects.toThrow('401');
  expect(
    (await workspace.http('GET', '/tasks', undefined, { authorization: `Bearer ${METRICS_KEY}` })).status,
  ).toBe(401);
});

test('without a worker the API is degraded, and the outbox shows its lag until one is back', async () => {
  const { id } = await taskIn(workspace, 'completed');
  await until(async () => (await metrics())['baton_outbox_depth{outbox="events"}'] === 0);
  expect(await readiness()).toMatchObject({ http: 200, status: 'ok' });
  await baton.worker.stop('SIGKILL');
  expect(await readinessWhen('degraded')).toMatchObject({
    http: 200,
    checks: { worker: false, postgres: true },
  });

  await workspace.admin.tasks.delete(id);
  const behind = await metrics();
  expect(behind['baton_outbox_depth{outbox="events"}']).toBe(1);
  expect(behind['baton_outbox_lag_seconds{outbox="events"}']).toBeGreaterThan(0);

  await baton.startWorker();
  await readinessWhen('ok');
  await until(async () => (await metrics())['baton_outbox_lag_seconds{outbox="events"}'] === 0);
});

test.each(['SIGKILL', 'SIGTERM'])(
  "after %s of the worker, the next one's first command does not wait for the old one's sticky queue",
  async (signal) => {
    const { id } = await taskIn(workspace, 'in_progress');
    const handle = temporal.workflow.getHandle(workspace.workflowId(id));
    await until(async () => !(await handle.describe()).raw.pendingWorkflowTask);
    await baton.worker.stop(signal);
    await baton.startWorker();

    await workspace.as('ana').tasks.review(id);
    expect(await historyEvents(handle, 'workflowTaskTimedOut')).toEqual([]);
  },
);

test.each([
  ['turns connections away', 'allow_connections false', 503],
  ['takes no writes, as a standby', 'set default_transaction_read_only = on', 504],
])(
  'while Postgres %s, neither the API nor the worker is ready, and metrics are still served',
  async (_what, how, status) => {
    const restore = await cutOffDatabase(baton.env, how);
    await until(
      () => !how.startsWith('set') || workspace.http('GET', '/tasks').then((read) => read.status === 200),
    );
    for (const url of [workspace.url, workerUrl]) {
      expect(await readinessWhen('unavailable', url)).toMatchObject({
        http: 503,
        checks: { postgres: false, temporal: true },
      });
    }
    expect((await workspace.http('POST', '/queues', { id: 'new' })).status).toBe(status);
    expect(await metrics()).toHaveProperty('baton_commands_in_flight');

    await restore();
    for (const url of [workspace.url, workerUrl]) await readinessWhen('ok', url);
  },
);

test('each request and command is a line of JSON with its ids, and no line has a secret or what users wrote', async () => {
  const ana = await workspace.withKey('ana');
  const { id } = await taskIn(workspace, 'assigned');
  const headers = {
    authorization: `Bearer ${ana.key}`,
    'idempotency-key': 'r-1',
    'x-request-id': 'from-proxy',
  };
  await workspace.http('GET', '/tasks?q=private-words');
  await workspace.admin.tasks.comment(id, {
    note: 'Quoting a setting',
    request_id: baton.env.BATON_ADMIN_KEY,
  });
  const response = await workspace.http('POST', `/tasks/${id}/comment`, { note: 'private-words' }, headers);
  expect(response.headers.get('x-request-id')).toBe('from-proxy');
  await baton.api.prints(/from-proxy.*\n/);

  expect(linesOf(baton.api).slice(-2)).toMatchObject([
    { command: 'comment', task_id: id, request_id: 'r-1', workspace: workspace.id, result: 'ok' },
    { http_request_id: 'from-proxy', route: '/api/v1/tasks/:id/comment', id, agent: 'ana', status: 200 },
  ]);
  const { BATON_ADMIN_KEY, BATON_TWILIO_AUTH_TOKEN, DATABASE_URL } = baton.env;
  const logged = JSON.stringify([linesOf(baton.api), linesOf(baton.worker)]);
  const secrets = [
    ana.key,
    METRICS_KEY,
    BATON_ADMIN_KEY,
    BATON_TWILIO_AUTH_TOKEN,
    new URL(DATABASE_URL).password,
  ];
  expect([...secrets, 'private-words'].filter((secret) => logged.includes(secret))).toEqual([]);
});
