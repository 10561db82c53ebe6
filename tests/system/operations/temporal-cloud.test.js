import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  newWorkspace,
  separateEnv,
  sharedEnv,
  startSeparateBaton,
  uniqueName,
  until,
} from '../../support/baton.js';
import { baton } from '../../support/processes.js';
import { taskIn } from '../../support/tasks.js';
import { startTlsProxy } from '../../support/tls-proxy.js';

const API_KEY = 'key-for-temporal';
const folder = mkdtempSync(join(tmpdir(), 'baton-tls-'));
const namespace = uniqueName('guarded');
const asOperator = (args) => baton(['temporal', ...args], { env: sharedEnv() });

let proxy, overTls;
beforeAll(async () => {
  proxy = await startTlsProxy(folder, sharedEnv().TEMPORAL_ADDRESS, API_KEY);
  overTls = {
    TEMPORAL_ADDRESS: proxy.address,
    TEMPORAL_NAMESPACE: namespace,
    TEMPORAL_TLS_SERVER_NAME: 'localhost',
    TEMPORAL_TLS_SERVER_CA_CERT_PATH: proxy.cert,
  };
  await asOperator(['operator', 'namespace', 'create', '--namespace', namespace]);
});
afterAll(() => {
  proxy.stop();
  rmSync(folder, { recursive: true });
});

const workerWith = async (settings) =>
  baton(['worker'], { env: await separateEnv({ ...overTls, ...settings }) });

test('a worker with a wrong API key says which settings to check, and not the key', async () => {
  const { code, stderr } = await workerWith({ TEMPORAL_API_KEY: 'the-wrong-key' });
  expect([code, stderr]).toEqual([1, expect.stringContaining('the TLS and API key settings')]);
  expect(stderr).not.toContain('the-wrong-key');
});

test('a worker that may not register the search attributes prints a command that does', async () => {
  const { code, stderr } = await workerWith({ TEMPORAL_API_KEY: API_KEY });
  expect([code, stderr]).toEqual([1, expect.stringContaining('tcld namespace search-attributes add')]);
  expect(await asOperator(/"temporal ([^"]+)"/.exec(stderr)[1].split(' '))).toMatchObject({ code: 0 });
  const count = ['workflow', 'count', '--namespace', namespace, '--query', `BatonProject = 'any'`];
  await until(async () => (await asOperator(count)).code === 0);
});

test.each([
  ['an API key', () => ({ TEMPORAL_API_KEY: API_KEY })],
  [
    'a client certificate',
    () => ({ TEMPORAL_TLS_CLIENT_CERT_PATH: proxy.cert, TEMPORAL_TLS_CLIENT_KEY_PATH: proxy.key }),
  ],
])('a task is seen through over TLS, with %s', async (_what, credentials) => {
  const separate = await startSeparateBaton({ ...overTls, ...credentials() });
  const task = await taskIn(await newWorkspace(separate.env), 'completed').finally(separate.stop);
  expect(task.status).toBe('completed');
});
