import { chmodSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../../embedded/ports.js';
import {
  newWorkspace,
  query,
  separateEnv,
  sharedEnv,
  startSeparateBaton,
  taskWhen,
} from '../../support/baton.js';
import { freePorts } from '../../support/embedded.js';
import { baton, startWorker } from '../../support/processes.js';
import { connectTemporal } from '../../support/temporal.js';
import { addWorkOfEveryKind, finishOpenWork } from './every-kind.js';

let separate, workspace, temporal;
beforeAll(async () => {
  separate = await startSeparateBaton();
  workspace = await newWorkspace(separate.env);
  temporal = connectTemporal(separate.env);
});
afterAll(() => Promise.all([separate.stop(), temporal.connection.close()]));

const json = async (...args) => JSON.parse((await workspace.cli([...args, '--json'])).stdout);

/** The exit code, and each finding that is not "ok", as one line. */
async function doctor(env) {
  const { code, stdout } = await baton(['doctor', '--json'], { env });
  const { findings } = JSON.parse(stdout);
  const lines = findings.map(
    ({ status, check, detail, fix = '' }) => `${status} ${check}: ${detail} | ${fix}`,
  );
  return [code, ...lines.filter((line) => !line.startsWith('ok'))];
}

test('the doctor finds nothing wrong with a healthy Baton, and says what it checked', async () => {
  const { code, stdout } = await workspace.cli(['doctor']);
  expect([
    code,
    ...stdout
      .trim()
      .split('\n')
      .map((line) => /^ok +(.{18})/.exec(line)?.[1].trim()),
  ]).toEqual([
    0,
    'Settings',
    'Data folder',
    'Postgres',
    'Notifications',
    'Schema',
    'Temporal',
    'Search attributes',
    'Workers',
    'Outboxes',
    'Workflows',
    'API',
  ]);
});

test('repair revives terminated workflows of every kind, and their timers fire without a command', async () => {
  const work = await addWorkOfEveryKind(workspace);
  const deadline = new Date(Date.now() + 3000).toISOString();
  await workspace.admin.tasks.create({ id: 'due', title: 'Due', deadline });
  const { route } = await workspace.admin.tasks.get('offered');
  await workspace.admin.tasks.create({ id: 'given', title: 'Given', route, assigned_to: 'dee' });
  const gone = [
    ['task', 'given'],
    ['task', 'due'],
    ['execution', work.execution],
    ['group', 'pair'],
    ['sprint', work.sprint],
    ['subworkflow', `${work.execution}.s`],
    ['task', 'offered'],
  ].map(([type, id]) => `${type}:${workspace.id}:${id}`);
  for (const id of gone) await temporal.workflow.getHandle(id).terminate();
  gone.sort();

  expect(await doctor(workspace.env)).toEqual([
    1,
    expect.stringMatching(/^problem Workflows: Gone: 7 of .* "baton repair"/),
  ]);
  expect(await json('repair', '--dry-run')).toMatchObject({ lost: gone, revived: [] });
  expect(await json('repair')).toMatchObject({ revived: gone });
  expect(await json('repair')).toMatchObject({ lost: [] });
  await taskWhen(workspace.admin, 'due', ({ overdue }) => overdue);
  expect(await finishOpenWork(workspace, work)).toMatchObject({ status: 'completed' });
});

test.each([
  [
    'a setting that is wrong',
    async () => ({ BATON_RETENTION_DAYS: 'a year' }),
    /^problem Settings: BATON_RETENTION_DAYS/,
  ],
  [
    'a wrong password',
    async ({ DATABASE_URL }) => ({ DATABASE_URL: DATABASE_URL.replace(/:\w+@/, ':wrong@') }),
    /^problem Postgres: .*password.* Check DATABASE_URL/,
  ],
  [
    'commits that are not synced',
    async ({ DATABASE_URL }) => ({ DATABASE_URL: `${DATABASE_URL}?options=-c%20synchronous_commit%3Doff` }),
    /^problem Postgres: A crash could lose .* Turn on synchronous_commit/,
  ],
  [
    'a Temporal that is not there',
    async () => ({ TEMPORAL_ADDRESS: `127.0.0.1:${await freePort()}` }),
    /^problem Temporal: .* Check TEMPORAL_ADDRESS/,
  ],
  [
    'a namespace that is not there',
    async () => ({ TEMPORAL_NAMESPACE: 'typo' }),
    /^problem Temporal: .*typo.* TEMPORAL_NAMESPACE/,
  ],
  [
    'another task queue than the workers have',
    async () => ({ BATON_TASK_QUEUE: 'typo' }),
    /^problem Workers: None polls the task queue typo/,
  ],
  [
    'an API that is not there',
    async () => ({ BATON_URL: `http://127.0.0.1:${await freePort()}` }),
    /^problem API: .* Start "baton serve"/,
  ],
])('the doctor finds %s', async (_what, spoil, finding) => {
  expect(await doctor({ ...workspace.env, ...(await spoil(workspace.env)) })).toEqual([
    1,
    expect.stringMatching(finding),
  ]);
});

test('the doctor finds a database that is not migrated, then the lack of a worker, and deliveries that wait', async () => {
  const env = await separateEnv();
  expect(await doctor(env)).toEqual([0, expect.stringMatching(/^warning Schema: \d+ migrations to go/)]);
  await baton(['migrate'], { env });
  await query(
    env.DATABASE_URL,
    `insert into signal_outbox (workflow_id, queued_at) values ('task:a:b', now() - interval '1 hour')`,
  );
  expect(await doctor(env)).toEqual([
    1,
    expect.stringMatching(/^problem Workers: None is running/),
    expect.stringMatching(/^warning Outboxes: Waiting: signals \(1, for 36\d\d s\)/),
  ]);
});

test('a worker is counted even where the URL gives its connections another name', async () => {
  const env = await separateEnv();
  env.DATABASE_URL += '?application_name=payments';
  const worker = await startWorker(env);
  expect(await doctor(env).finally(() => worker.stop())).toEqual([0]);
});

test('before a first start, the doctor finds a taken port and a readable key, and changes nothing', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'baton-doctor-'));
  const env = {
    ...(await freePorts()),
    BATON_DATA_DIR: folder,
    BATON_TEMPORAL_BIN: sharedEnv().BATON_TEMPORAL_BIN,
  };
  expect(await doctor(env)).toEqual([0]);
  expect(readdirSync(folder)).toEqual([]);

  writeFileSync(join(folder, 'admin-key'), 'some-admin-key');
  chmodSync(join(folder, 'admin-key'), 0o644);
  expect(await doctor({ ...env, BATON_PORT: new URL(workspace.url).port })).toEqual([
    1,
    expect.stringMatching(/^warning Data folder: .* chmod 600/),
    expect.stringMatching(/^problem API port: .* is taken/),
  ]);
  rmSync(folder, { recursive: true });
});
