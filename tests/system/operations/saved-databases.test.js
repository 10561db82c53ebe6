import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import {
  newWorkspace,
  query,
  separateEnv,
  sharedEnv,
  startSeparateBaton,
  until,
  workspaceAt,
} from '../../support/baton.js';
import { baton, ROOT, startApi, startWorker } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';
import { addWorkOfEveryKind, finishOpenWork, readAll } from './every-kind.js';

const FOLDER = `${ROOT}tests/fixtures/backups/`;
const SAVED = readdirSync(FOLDER).flatMap((file) => /^(.*)\.backup$/.exec(file)?.[1] ?? []);

/** What is stored only on its way somewhere: a receiver is down, and then the worker is too. */
async function addUndelivered(separate, workspace, receiver) {
  const { admin, id, url } = workspace;
  await admin.webhooks.create({ url: receiver.url, events: ['task.closed'] });
  await workspace.sql(`insert into event_cursors (name, position) values ('observer:saved', 0)`);
  const callBack = async (path, fields) => {
    const headers = { authorization: `Basic ${btoa(`SK1:${separate.env.BATON_ADMIN_KEY}`)}` };
    const response = await fetch(`${url}/v1/Workspaces/${id}${path}`, {
      method: 'POST',
      headers,
      body: new URLSearchParams(fields),
    });
    if (!response.ok) throw new Error(await response.text());
  };
  await callBack('', { EventCallbackUrl: receiver.url });
  await callBack('/Workflows/desk', { AssignmentCallbackUrl: receiver.url });
  await admin.tasks.create({ id: 'announced', title: 'Announced' });
  await admin.tasks.cancel('announced');
  await receiver.requests.until((requests) => requests.some(({ event }) => event));

  await separate.worker.stop();
  const [definition] = (await admin.workflows.list()).data;
  await admin.executions.activate(definition.id, { project: 'not-launched' });
  const headers = { 'content-type': 'application/json' };
  await fetch(`${url}/console/links`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ key: (await workspace.withKey('ana')).key }),
  });
}

// `RECORD_BACKUP=name npm test -- saved-databases` saves another. Those of a release must stay as they are.
if (process.env.RECORD_BACKUP) {
  beforeAll(async () => {
    const path = FOLDER + process.env.RECORD_BACKUP;
    const [separate, receiver] = await Promise.all([startSeparateBaton(), startReceiver(() => 503)]);
    const workspace = await newWorkspace(separate.env);
    const work = await addWorkOfEveryKind(workspace);
    await addUndelivered(separate, workspace, receiver);
    // Before the reads, which empty the event outbox.
    await baton(['backup', `${path}.gz`], { env: { ...separate.env, BATON_DATA_DIR: `${path}.none` } });
    const answers = await readAll(workspace, work.paths);
    await Promise.all([separate.stop(), receiver.stop()]);

    writeFileSync(`${path}.backup`, gunzipSync(readFileSync(`${path}.gz`)));
    writeFileSync(`${path}.json`, `${JSON.stringify({ workspace: workspace.id, work, answers })}\n`);
    rmSync(`${path}.gz`);
  });
}

test('every table has rows in a saved database', async () => {
  const text = SAVED.map((name) => readFileSync(`${FOLDER}${name}.backup`, 'utf8')).join('');
  const filled = [...text.matchAll(/^\{"table":"(\w+)".*\n(?!\\\.\n)/gm)].map(([, table]) => table);
  const tables = await query(
    sharedEnv().DATABASE_URL,
    `select tablename from pg_tables where schemaname = 'public'`,
  );
  expect(tables.map(({ tablename }) => tablename).filter((table) => !filled.includes(table))).toEqual([
    'schema_version',
  ]);
});

test.each(SAVED)('%s is migrated, reads as it did, and its open work and deliveries go on', async (name) => {
  const saved = JSON.parse(readFileSync(`${FOLDER}${name}.json`, 'utf8'));
  const env = await separateEnv();
  expect(await baton(['restore', `${FOLDER}${name}.backup`], { env })).toMatchObject({ code: 0, stderr: '' });
  const [api, receiver] = await Promise.all([startApi(env), startReceiver()]);
  const workspace = workspaceAt({ ...env, BATON_URL: api.url }, saved.workspace);
  let worker;
  try {
    expect(await readAll(workspace, saved.work.paths)).toMatchObject(saved.answers);
    expect(
      await workspace.admin.tasks.comment('awkward', { note: 'Again', request_id: 'saved-request' }),
    ).toMatchObject({ version: 2 });

    // The receiver that was saved is long gone, and its port may be another's by now.
    await workspace.sql(`
      update webhooks set url = '${receiver.url}', rests_until = '-infinity';
      update webhook_deliveries set due_at = now() where due_at is not null;
      update route_callbacks set url = '${receiver.url}';
      update workspaces set event_callback_url = '${receiver.url}' where event_callback_url is not null`);
    worker = await startWorker(env);
    await receiver.accepted.until((requests) => requests.some(({ event }) => event?.task_id === 'announced'));
    expect(await finishOpenWork(workspace, saved.work)).toMatchObject({ status: 'completed' });
    await until(async () => (await workspace.sql('select from execution_launches')).length === 0);
  } finally {
    await Promise.all([api.stop('SIGKILL'), worker?.stop('SIGKILL'), receiver.stop()]);
  }
});
