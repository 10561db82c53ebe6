import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { acceptsConnections } from '../../../embedded/ports.js';
import { sharedEnv, until } from '../../support/baton.js';
import { freePorts } from '../../support/embedded.js';
import { baton, startBaton } from '../../support/processes.js';
import { connectTemporal, historyEvents } from '../../support/temporal.js';

let folder, env, running;

beforeAll(async () => {
  // Private to this user, and with a space in its name.
  folder = mkdtempSync(join(tmpdir(), 'baton up '));
  env = {
    BATON_DATA_DIR: join(folder, 'data'),
    ...(await freePorts()),
    BATON_TEMPORAL_BIN: sharedEnv().BATON_TEMPORAL_BIN,
  };
});

afterAll(async () => {
  await running?.stop();
  rmSync(folder, { recursive: true });
});

async function up(settings) {
  running = startBaton(['up'], { env: { ...env, ...settings } });
  await running.prints(/Ctrl-C stops everything/);
}

const cli = (...args) => baton(args, { env: { BATON_DATA_DIR: env.BATON_DATA_DIR } });
const serverPids = () =>
  ['postgres', 'temporal'].map((name) =>
    Number.parseInt(readFileSync(join(env.BATON_DATA_DIR, `${name}.pid`), 'utf8')),
  );

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function expectOneLine(settings, message) {
  const { code, stderr } = await baton(['up'], { env: { ...env, ...settings } });
  expect([code, stderr.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
}

test('a first start prints the addresses, and commands that work as printed', async () => {
  await up();
  const { stdout } = running.output;
  expect((await fetch(/Temporal UI +(\S+)/.exec(stdout)[1])).status).toBe(200);
  expect(statSync(join(env.BATON_DATA_DIR, 'admin-key')).mode & 0o777).toBe(0o600);

  const commands = [...stdout.matchAll(/^ +npx baton (.*)$/gm)].map(([, line]) =>
    line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', '')),
  );
  const printed = [];
  for (const command of commands) printed.push((await cli(...command)).stdout);
  expect(printed.map((text) => /is (\w+)/.exec(text)[1])).toEqual(['assigned', 'in_review', 'completed']);
});

test('its API hands a new workflow straight to its worker, and revives one that was terminated', async () => {
  const temporal = connectTemporal({ BATON_TEMPORAL_PORT: env.BATON_TEMPORAL_PORT });
  const handle = temporal.workflow.getHandle('task:default:direct');
  try {
    await cli('task', 'create', 'Direct', '--id', 'direct');
    expect(await historyEvents(handle, 'workflowExecutionStarted')).toMatchObject([
      { eagerExecutionAccepted: true },
    ]);
    await handle.terminate();
    expect((await cli('task', 'claim', 'direct', '--as', 'ana')).stdout).toContain('assigned');
  } finally {
    await temporal.connection.close();
  }
});

test('a second start on the same data folder is explained in one line, and harms nothing', async () => {
  await expectOneLine({}, new RegExp(`already running on .* \\(process ${running.pid}\\)`));
  expect((await cli('task', 'show', 'hello')).code).toBe(0);
});

test('Ctrl-C stops all of it, and the next start finds every task as it was', async () => {
  await cli('task', 'create', 'Open', '--id', 'open', '--assigned-to', 'ana');
  const before = await cli('task', 'list', '--json');
  const pids = serverPids();

  expect(await running.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(pids.filter(isAlive)).toEqual([]);
  expect(await acceptsConnections(Number(env.BATON_PORT))).toBe(false);

  await up();
  expect(await cli('task', 'list', '--json')).toEqual(before);
  expect((await cli('task', 'start', 'open', '--as', 'ana')).stdout).toContain('in_progress');
});

test('after SIGKILL, the next start deals with the servers that were left behind', async () => {
  const leftBehind = serverPids();
  await running.stop('SIGKILL');
  expect(leftBehind.filter(isAlive)).toEqual(leftBehind);

  await up();
  expect((await cli('task', 'review', 'open', '--as', 'ana')).stdout).toContain('completed');
  await until(() => !leftBehind.some(isAlive));
});

test('a stop that hangs ends at its deadline, and the next start clears up after it', async () => {
  await running.stop();
  await up({ BATON_STOP_SECONDS: '1' });
  const leftBehind = serverPids();
  process.kill(leftBehind[0], 'SIGSTOP');
  expect(await running.stop()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('did not stop in time'),
  });
  process.kill(leftBehind[0], 'SIGCONT');

  await up();
  expect((await cli('task', 'show', 'open')).stdout).toContain('completed');
  await until(() => !leftBehind.some(isAlive));
});

test('a stop during the start leaves nothing running', async () => {
  await running.stop();
  running = startBaton(['up'], { env });
  await running.prints(/Starting Temporal/);
  expect(await running.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(serverPids).toThrow(/postgres.pid/);
  for (const port of [env.BATON_PORT, env.BATON_TEMPORAL_PORT])
    expect(await acceptsConnections(Number(port))).toBe(false);
  await up();
});

test('a stop also ends a start that hangs', async () => {
  const silent = createServer().listen(0, '127.0.0.1');
  await once(silent, 'listening');
  const DATABASE_URL = `postgres://baton@127.0.0.1:${silent.address().port}/baton`;
  const starting = startBaton(['serve'], { env: { ...env, DATABASE_URL, BATON_STOP_SECONDS: '1' } });
  const [socket] = await once(silent, 'connection');
  expect(await starting.stop()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('did not stop in time'),
  });
  socket.destroy();
  silent.close();
});

test('if one of its servers dies, Baton says so and stops the rest', async () => {
  const [postgres, temporal] = serverPids();
  process.kill(temporal, 'SIGKILL');
  expect(await running.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Temporal ended unexpectedly (SIGKILL)'),
  });
  expect(isAlive(postgres)).toBe(false);
});

test.each([
  ['the API', () => Number(env.BATON_PORT), 'BATON_PORT'],
  ['Temporal', () => Number(env.BATON_TEMPORAL_PORT), 'BATON_TEMPORAL_PORT'],
  ['the Web UI', () => Number(env.BATON_TEMPORAL_PORT) + 1000, 'BATON_TEMPORAL_PORT'],
])(
  'a taken port of %s is explained in one line, and leaves nothing running',
  async (_name, port, setting) => {
    const squatter = createServer().listen(port(), '127.0.0.1');
    await once(squatter, 'listening');
    await expectOneLine({}, new RegExp(`^Port ${port()}, .* is taken.* set ${setting} `)).finally(() =>
      squatter.close(),
    );
    expect(serverPids).toThrow(/postgres.pid/);
  },
);

test.each([
  [{ BATON_PORT: 'eighty' }, /^BATON_PORT: Expected a number, but got "eighty"/],
  [{ BATON_TEMPORAL_BIN: '/nowhere' }, /^BATON_TEMPORAL_BIN is \/nowhere, which is not a program/],
])('the setting %j is explained in one line', (settings, message) => expectOneLine(settings, message));
