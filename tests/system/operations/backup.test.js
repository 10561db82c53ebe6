import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { newWorkspace, query, separateEnv, sharedEnv, until, workspaceAt } from '../../support/baton.js';
import { freePorts } from '../../support/embedded.js';
import { baton, startBaton } from '../../support/processes.js';
import { connectTemporal } from '../../support/temporal.js';
import { addWorkOfEveryKind, finishOpenWork, readAll } from './every-kind.js';

const folder = mkdtempSync(join(tmpdir(), 'baton backup '));
const file = join(folder, 'all.backup');
const cli = (name, ...args) => baton(args, { env: { BATON_DATA_DIR: join(folder, name) } });

let running, original, work, answers;
afterAll(async () => {
  await running?.stop();
  rmSync(folder, { recursive: true });
});

/** Returns the settings that reach it. */
async function up(name) {
  const BATON_DATA_DIR = join(folder, name);
  const env = { ...(await freePorts()), BATON_DATA_DIR, BATON_TEMPORAL_BIN: sharedEnv().BATON_TEMPORAL_BIN };
  running = startBaton(['up'], { env });
  await running.prints(/Ctrl-C stops everything/);
  const read = (secret) => readFileSync(join(BATON_DATA_DIR, secret), 'utf8');
  return { ...JSON.parse(read('running.json')), BATON_DATA_DIR, BATON_ADMIN_KEY: read('admin-key') };
}

test('a running Baton is backed up to a private file, which a second backup does not replace', async () => {
  original = await newWorkspace(await up('original'));
  work = await addWorkOfEveryKind(original);
  answers = await readAll(original, work.paths);

  expect(await cli('original', 'backup', file)).toMatchObject({ code: 0, stderr: '' });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const bytes = readFileSync(file);
  expect(await cli('original', 'backup', file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('it exists'),
  });
  expect([readFileSync(file).equals(bytes), readdirSync(folder)]).toEqual([true, ['all.backup', 'original']]);
});

test('a restore never replaces data, and a stopped Baton is backed up too', async () => {
  await running.stop();
  expect(await cli('original', 'restore', file)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('replaces nothing'),
  });
  expect(await cli('original', 'backup', `${file}.2`)).toMatchObject({ code: 0 });
  const rowsOf = (path) =>
    gunzipSync(readFileSync(path))
      .toString()
      .split('\n')
      .filter((line) => line.includes('\tawkward\t'));
  expect(rowsOf(`${file}.2`)).toEqual(rowsOf(file));
  expect(rowsOf(file)).not.toEqual([]);

  expect(await cli('nowhere', 'backup', `${file}.3`)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no data folder'),
  });
  expect(existsSync(join(folder, 'nowhere'))).toBe(false);
});

test('restored to a new folder, it has the same key and answers, and all open work goes on', async () => {
  expect(await cli('restored', 'restore', file)).toMatchObject({ code: 0, stderr: '' });
  const env = await up('restored');
  expect(env.BATON_ADMIN_KEY).toBe(original.env.BATON_ADMIN_KEY);
  const restored = workspaceAt(env, original.id);
  await until(async () => (await restored.sql('select from signal_outbox')).length === 0);

  expect(await readAll(restored, work.paths)).toEqual(answers);
  expect(JSON.parse((await cli('restored', 'repair', '--json')).stdout)).toMatchObject({ lost: [] });
  const temporal = connectTemporal(env);
  const standUp = temporal.schedule.getHandle(`ceremony:${restored.id}:${work.sprint}:daily_standup`);
  await until(() => standUp.describe().catch(() => undefined)).finally(() => temporal.connection.close());
  expect(await finishOpenWork(restored, work)).toMatchObject({
    status: 'completed',
    story_points_completed: 5,
  });
});

test("a backup has every table of Baton's, and neither it nor a restore touches another program's", async () => {
  const env = await separateEnv({ BATON_DATA_DIR: join(folder, 'lodger') });
  const sql = (text) => query(env.DATABASE_URL, text);
  await sql('create table invoices (id serial); insert into invoices default values');
  expect(await baton(['restore', file], { env })).toMatchObject({ code: 0 });
  expect(await sql('select id from invoices')).toEqual([{ id: 1 }]);

  await baton(['backup', `${file}.4`], { env });
  const text = gunzipSync(readFileSync(`${file}.4`)).toString();
  const own = await sql(
    `select tablename from pg_tables where schemaname = 'public' and tablename not in ('invoices', 'schema_version')`,
  );
  expect(text.match(/(?<=^{"table":")\w+/gm).toSorted()).toEqual(
    own.map(({ tablename }) => tablename).toSorted(),
  );
  const used = await sql(
    `select sequencename from pg_sequences where last_value is not null and sequencename <> 'invoices_id_seq'`,
  );
  expect(Object.keys(JSON.parse(text.trim().split('\n').at(-1)).sequences).toSorted()).toEqual(
    used.map(({ sequencename }) => sequencename).toSorted(),
  );
});

describe('a file that is no whole backup is explained in one line, and stores nothing', () => {
  const text = () => gunzipSync(readFileSync(file)).toString();
  const flipped = () =>
    readFileSync(file).map((byte, index, all) => (index === all.length - 6 ? byte ^ 1 : byte));
  let env;
  beforeAll(async () => (env = await separateEnv({ BATON_DATA_DIR: join(folder, 'spare') })));

  test.each([
    ['cut short', () => readFileSync(file).subarray(0, -2000), /unexpected end of file/],
    ['cut short between two tables', () => text().slice(0, text().lastIndexOf('{"table"')), /cut short/],
    ['with a wrong checksum', flipped, /incorrect data check/],
    [
      'with a damaged row',
      () => text().replace(/\n[^\n]*\tawkward\t[^\n]*/, '\nrubbish'),
      /nothing was stored/,
    ],
    [
      'from a later Baton',
      () => text().replace(/"schema_version":\d+/, '"schema_version":999'),
      /Upgrade Baton/,
    ],
    ['that is something else', () => 'title: A task\n', /not a backup/],
    ['that is empty', () => '', /cut short/],
  ])('%s', async (_what, content, message) => {
    writeFileSync(`${file}.bad`, content());
    const { code, stderr } = await baton(['restore', `${file}.bad`], { env });
    expect([code, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
    expect(await query(env.DATABASE_URL, `select from pg_tables where schemaname = 'public'`)).toEqual([]);
  });
});
