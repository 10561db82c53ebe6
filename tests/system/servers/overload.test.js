import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { newWorkspace, startSeparateBaton, until } from '../../support/baton.js';
import { scrape } from '../../support/metrics.js';
import { startApi } from '../../support/processes.js';
import { taskIn } from '../../support/tasks.js';
import { plannedSprint } from '../agile/driving.js';

let baton, workspace;
beforeAll(async () => {
  baton = await startSeparateBaton({ BATON_MAX_COMMANDS: '8', BATON_DRAIN_SECONDS: '3' });
  workspace = await newWorkspace(baton.env);
});
afterEach(() => void baton.worker.signal('SIGCONT'));
afterAll(() => baton.stop());

const inFlight = (count) =>
  until(
    async () => (await scrape(workspace.url, baton.env.BATON_ADMIN_KEY)).baton_commands_in_flight === count,
  );
const comment = (id, note, headers) => workspace.http('POST', `/tasks/${id}/comment`, { note }, headers);
const notesOf = async (id) => (await workspace.admin.tasks.history(id)).flatMap(({ note }) => note ?? []);
const answerOf = ({ status, body, headers }) => [status, body.code, headers.get('retry-after')];
const OVERLOADED = [429, 'overloaded', '1'];

test('past the bound on commands, callers are turned away while the others still wait, and reads go on', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  const waiting = await taskIn(workspace, 'created');
  baton.worker.signal('SIGSTOP');
  const admitted = Array.from({ length: 8 }, (_, index) => comment(id, `admitted ${index}`));
  await inFlight(8);

  const refused = await Promise.all(Array.from({ length: 200 }, () => comment(id, 'refused')));
  expect(refused.map(answerOf)).toEqual(Array(200).fill(OVERLOADED));
  expect(answerOf(await workspace.http('POST', '/tasks', { title: 'New' }))).toEqual(OVERLOADED);
  expect((await workspace.http('GET', `/tasks/${id}`)).status).toBe(200);
  expect(answerOf(await workspace.http('POST', '/tasks/next', { actor: 'dee' }))).toEqual(OVERLOADED);

  baton.worker.signal('SIGCONT');
  expect((await Promise.all(admitted)).map(({ status }) => status)).toEqual(Array(8).fill(200));
  expect((await workspace.http('POST', '/tasks/next', { actor: 'eve' })).body.id).toBe(waiting.id);
  await comment(id, 'afterwards');
  expect((await notesOf(id)).toSorted()).toEqual([
    ...admitted.map((_, index) => `admitted ${index}`),
    'afterwards',
  ]);
});

test('a bulk keeps to its share of the commands, so that none of its items and no other caller is turned away', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  const items = Array.from({ length: 20 }, (_, index) => ({ command: 'create', title: `Item ${index}` }));
  baton.worker.signal('SIGSTOP');
  const bulk = workspace.http('POST', '/tasks/bulk', { items });
  await inFlight(1);
  const single = comment(id, 'between');
  await inFlight(2);

  baton.worker.signal('SIGCONT');
  expect((await single).status).toBe(200);
  expect((await bulk).body.results.map(({ status }) => status)).toEqual(Array(20).fill(201));
});

/** Sends the pieces as a chunked body. `answer` gives the status. */
function postChunked(path, ...pieces) {
  const headers = { authorization: `Bearer ${baton.env.BATON_ADMIN_KEY}`, 'baton-workspace': workspace.id };
  const sending = request(`${workspace.url}/api/v1${path}`, { method: 'POST', headers });
  const answer = once(sending, 'response').then(
    ([response]) => response.resume().statusCode,
    () => 'no answer',
  );
  for (const piece of pieces) sending.write(piece);
  sending.end();
  return { answer, hangUp: () => sending.destroy() };
}

const bulkOn = (id, ...notes) =>
  JSON.stringify({ items: notes.map((note) => ({ command: 'comment', task_id: id, note })) });

test('a bulk whose caller hangs up counts until it has stopped, and sends no further item', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  baton.worker.signal('SIGSTOP');
  const path = `/taskrouter/import`;
  const bulk = postChunked('/tasks/bulk', bulkOn(id, 'first', 'second'), ' '.repeat(100_000));
  await inFlight(1);
  bulk.hangUp();
  await bulk.answer;
  // This route's bodies may be so large that it needs the whole bound.
  expect(await postChunked(path, '[]').answer).toBe(429);

  baton.worker.signal('SIGCONT');
  await until(async () => (await postChunked(path, '[]').answer) === 422);
  expect(await notesOf(id)).toEqual(['first']);
});

test('a chunked body that turns out to be small does not count as large while it waits', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  baton.worker.signal('SIGSTOP');
  const bulk = postChunked('/tasks/bulk', bulkOn(id, 'small'));
  await inFlight(1);
  expect(await postChunked('/taskrouter/import', '[]').answer).toBe(422);
  baton.worker.signal('SIGCONT');
  expect(await bulk.answer).toBe(200);
});

test('requests that were pipelined on a connection that drops give their places back', async () => {
  const { id } = await taskIn(workspace, 'assigned');
  const head = `HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer ${baton.env.BATON_ADMIN_KEY}\r\nbaton-workspace: ${workspace.id}`;
  const note = '{"note": "blocks"}';
  const blocker = `POST /api/v1/tasks/${id}/comment ${head}\r\ncontent-type: application/json\r\ncontent-length: ${note.length}\r\n\r\n${note}`;
  const read = async () => (await workspace.http('GET', '/me')).status;
  baton.worker.signal('SIGSTOP');
  const sockets = [];
  // Node stops reading a connection once answers pile up, so each gets only what fits in one read.
  while (sockets.length < 4) {
    const socket = connect(Number(new URL(workspace.url).port), '127.0.0.1').on('error', () => undefined);
    socket.write(blocker + `GET /api/v1/me ${head}\r\n\r\n`.repeat(300));
    await inFlight(sockets.push(socket));
  }
  expect(await read()).toBe(429);

  for (const socket of sockets) socket.destroy();
  await until(async () => (await read()) === 200);
  baton.worker.signal('SIGCONT');
  await inFlight(0);
  expect(await Promise.all(Array.from({ length: 50 }, read))).toEqual(Array(50).fill(200));
});

test('large bodies are bounded before they are read, and never shut out small ones', async () => {
  const headers = {
    authorization: `Bearer ${baton.env.BATON_ADMIN_KEY}`,
    'content-length': 16 * 1024 * 1024,
  };
  const sendLarge = () => workspace.http('POST', '/tasks/bulk', `{"items": []${' '.repeat(100_000)}}`);
  const unfinished = [];
  await until(async () => {
    const begun = request(`${workspace.url}/api/v1/tasks/bulk`, { method: 'POST', headers });
    begun.on('error', () => undefined).write('{');
    unfinished.push(begun);
    return (await sendLarge()).status === 429;
  });
  expect((await workspace.http('POST', '/tasks', { title: 'Small' })).status).toBe(201);
  for (const each of unfinished) each.destroy();
  await until(async () => (await sendLarge()).status === 200);
});

test("a key over its rate is turned away in each of the three APIs, and another's is not", async () => {
  const [{ key }, other] = [await workspace.withKey('ana'), await workspace.withKey('ben')];
  const api = await startApi({ ...baton.env, BATON_RATE_LIMIT: '2' });
  const get = (path, authorization) => fetch(`${api.url}${path}`, { headers: { authorization } });
  try {
    for (const [path, authorization] of [
      ['/api/v1/tasks', `Bearer ${key}`],
      ['/mcp', `Bearer ${key}`],
      ['/v1/Workspaces', `Basic ${btoa(`SK1:${key}`)}`],
    ]) {
      const refused = await until(async () => {
        const burst = await Promise.all(Array.from({ length: 10 }, () => get(path, authorization)));
        return burst.find(({ status }) => status === 429);
      });
      expect(refused.headers.get('retry-after')).toBe('1');
      expect(await refused.text()).toContain('over its limit of 2 requests a second');
    }
    expect((await get('/api/v1/tasks', `Bearer ${other.key}`)).status).toBe(200);
    await until(async () => (await get('/api/v1/tasks', `Bearer ${key}`)).ok);
  } finally {
    await api.stop('SIGKILL');
  }
});

describe('an API that is told to stop', () => {
  afterEach(() => baton.startApi());

  test('takes no new work, and answers the commands that it had taken', async () => {
    const sprint = await plannedSprint(workspace, { story: 1 });
    const { id } = await taskIn(workspace, 'assigned');
    baton.worker.signal('SIGSTOP');
    const taken = comment(id, 'taken');
    const started = workspace.http('POST', `/sprints/${sprint}/advance`, {});
    await inFlight(2);

    const ended = baton.api.stop();
    await until(() =>
      fetch(`${workspace.url}/readyz`).then(
        ({ ok }) => !ok,
        () => true,
      ),
    );
    const late = await comment(id, 'late').then(
      ({ status }) => status,
      () => 'no connection',
    );
    baton.worker.signal('SIGCONT');
    expect([503, 'no connection']).toContain(late);
    expect(await taken).toMatchObject({ status: 200, body: { version: 3 } });
    expect((await started).status).toBe(200);
    expect(await ended).toMatchObject({ code: 0 });
  });

  test('says of a command that outlasts the drain that its outcome is unknown', async () => {
    const { id } = await taskIn(workspace, 'assigned');
    baton.worker.signal('SIGSTOP');
    const taken = comment(id, 'taken', { 'idempotency-key': 'slow' });
    await inFlight(1);

    expect(await baton.api.stop()).toMatchObject({ code: 0 });
    baton.worker.signal('SIGCONT');
    expect(await taken).toMatchObject({ status: 504, body: { code: 'outcome_unknown', request_id: 'slow' } });
  });
});
