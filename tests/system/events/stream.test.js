import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { BatonClient } from '../../../client/index.js';
import { newWorkspace, until } from '../../support/baton.js';
import { start, startBaton } from '../../support/processes.js';
import { follow, idsByTask, INSERT_EVENTS, storedEvents, writeEvents } from './event-log.js';

let workspace, admin;
beforeEach(async () => {
  workspace = await newWorkspace();
  ({ admin } = workspace);
});

const gist = (events) => events.map(({ task_id, type, to }) => `${task_id} ${to ?? type}`);

async function connect() {
  const connection = new pg.Client(workspace.env.DATABASE_URL);
  await connection.connect();
  return connection;
}

test('a list holds what was just done, as the history has it, and its cursor finds what comes later', async () => {
  await admin.tasks.create({ id: 'a', title: 'A', assigned_to: 'ana' });
  const first = await admin.events.list({ limit: 1 });
  const rest = await admin.events.list({ cursor: first.next_cursor });
  expect([...first.data, ...rest.data]).toEqual(await admin.tasks.history('a'));
  expect(await admin.events.list({ cursor: rest.next_cursor })).toEqual({ data: [], next_cursor: null });

  await admin.tasks.comment('a', { note: 'Later' });
  expect((await admin.events.list({ cursor: rest.next_cursor })).data).toMatchObject([{ note: 'Later' }]);
});

test('the list and the live stream filter alike, and show nothing of another workspace', async () => {
  const cases = [
    [{ type: ['task.closed', 'task.reassigned'] }, ['a task.reassigned', 'b cancelled']],
    [{ type: 'task.*', task_id: 'b' }, ['b created', 'b cancelled', 'b cancelled']],
    [{ project: 'billing', type: 'task.created' }, ['a created']],
    [{ assigned_to: 'ana' }, ['a created', 'a assigned', 'a task.reassigned']],
    [{ assigned_to: 'ben' }, ['a task.reassigned', 'a task.commented']],
  ];
  const readers = await Promise.all(cases.map(([filter]) => follow(admin, filter)));
  await (
    await newWorkspace()
  ).admin.tasks.create({ id: 'b', title: 'Elsewhere', project: 'billing', assigned_to: 'ana' });
  await admin.tasks.create({ id: 'a', title: 'A', project: 'billing', assigned_to: 'ana' });
  await admin.tasks.create({ id: 'b', title: 'B' });
  await admin.tasks.assign('a', { assignee: 'ben' });
  await admin.tasks.comment('a', { note: 'Mine now' });
  await admin.tasks.cancel('b');

  for (const [index, [filter, expected]] of cases.entries()) {
    expect(gist((await admin.events.list(filter)).data)).toEqual(expected);
    expect(gist(await readers[index].events.until(expected.length))).toEqual(expected);
    await readers[index].stop();
  }
});

test('a stream starts now, unless asked for the last few events or for all', async () => {
  await writeEvents(workspace, 5, { prefix: 'old' });
  const readers = await Promise.all([{}, { last: 2 }, { cursor: '0' }].map((from) => follow(admin, from)));
  await writeEvents(workspace, 1, { prefix: 'new' });
  const seen = await Promise.all(
    readers.map(({ events }) => events.until((all) => all.at(-1)?.task_id === 'new0')),
  );
  expect(seen.map((events) => events.length)).toEqual([1, 3, 6]);
  expect(await Promise.all(readers.map((reader) => reader.stop()))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('Last-Event-ID wins over the cursor in the URL, as a browser that reconnects needs', async () => {
  await writeEvents(workspace, 2);
  const { next_cursor } = await admin.events.list({ limit: 1 });
  const { key } = await workspace.withKey('ana', 'viewer');
  const response = await fetch(`${workspace.url}/api/v1/events/stream?cursor=0`, {
    headers: { authorization: `Bearer ${key}`, 'last-event-id': next_cursor },
  });
  let text = '';
  for await (const chunk of response.body) if (/data: .*\n\n/.test((text += Buffer.from(chunk)))) break;
  expect(response.headers.get('content-type')).toContain('text/event-stream');
  expect(text).toMatch(
    new RegExp(`^retry: 1000\nid: ${next_cursor}\n\nid: \\d+\ndata: .*"version":2,.*\n\n$`),
  );
});

test('an event that commits late comes after the cursor, and holds up no other meanwhile', async () => {
  const slow = await connect();
  await slow.query('begin');
  await slow.query(INSERT_EVENTS, [workspace.id, 'slow', 1, 1, 0]);
  await writeEvents(workspace, 1, { prefix: 'quick' });
  const before = await admin.events.list();
  await slow.query('commit');
  await slow.end();
  const after = await admin.events.list({ cursor: before.next_cursor });
  expect([before, after].map(({ data }) => data.map(({ task_id }) => task_id))).toEqual([
    ['quick0'],
    ['slow0'],
  ]);
});

test('a reader that reconnects again and again during concurrent writes sees exactly the events in the store', async () => {
  const transactions = Array.from({ length: 6 }, async (_, writer) => {
    const connection = await connect();
    for (let round = 0; round < 40; round++) {
      await connection.query('begin');
      await connection.query(INSERT_EVENTS, [workspace.id, `w${writer}-`, 3, 2, 0]);
      // Uneven transactions commit in another order than they wrote, and some never do.
      await connection.query('select pg_sleep($1)', [((round * 7 + writer * 13) % 40) / 1000]);
      await connection.query(round % 9 === writer ? 'rollback' : 'commit');
    }
    await connection.end();
  });
  const commands = Array.from({ length: 10 }, async () =>
    admin.tasks.cancel((await admin.tasks.create({ title: 'T' })).id),
  );
  const writing = Promise.all([...transactions, ...commands]).then(() =>
    writeEvents(workspace, 1, { prefix: 'end' }),
  );

  const seen = [];
  let connections = 0;
  while (seen.at(-1)?.task_id !== 'end0') {
    let wanted = 1 + (connections++ % 13);
    for await (const event of admin.events({ cursor: seen.at(-1)?.cursor ?? '0' })) {
      seen.push(event);
      if (--wanted === 0 || event.task_id === 'end0') break;
    }
  }
  await writing;
  expect(connections).toBeGreaterThan(50);
  expect(idsByTask(seen)).toEqual(idsByTask(await storedEvents(workspace)));
});

test('large events come in smaller pages and batches, and none is lost between them', async () => {
  const live = await follow(admin);
  await writeEvents(workspace, 12, { noteBytes: 600_000 });
  const stored = (await storedEvents(workspace)).map(({ id }) => id);
  const listed = [];
  for await (const { id } of admin.events.all()) listed.push(id);
  expect(listed).toEqual(stored);
  expect((await admin.events.list()).data).toHaveLength(6);
  expect((await live.events.until(12)).map(({ id }) => id)).toEqual(stored);
  await live.stop();
});

test('revoking a key ends its stream, and no other', async () => {
  const { id, key } = await admin.keys.create({ agent: 'ana', role: 'viewer' });
  const revoked = await follow(new BatonClient({ url: workspace.url, key }));
  const other = await follow(await workspace.withKey('ben', 'viewer'));
  await admin.keys.revoke(id);
  expect(await revoked.ended).toMatchObject({ code: 'unauthenticated' });
  expect(other.connections.items).toHaveLength(1);
  await other.stop();
});

test.each([
  ['type=task.close', 'type[0]', 'Did you mean "task.closed"?'],
  ['type=', 'type[0]', 'is not a type of event'],
  ['cursor=banana', 'cursor', 'is not a cursor of the event log'],
  ['cursor=-1', 'cursor', 'is not a cursor of the event log'],
  ['cursor=', 'cursor', 'is not a cursor of the event log'],
  ['cursor=999999999999', 'cursor', 'past the end'],
  ['last=5000', 'last', 'at most 1000'],
  ['task=a', 'task', 'Did you mean "task_id"?'],
  ['project=%00', 'project', 'NUL'],
])('%s gets a 422 that says why', async (query, path, message) => {
  for (const route of ['/events', '/events/stream']) {
    expect(await workspace.http('GET', `${route}?${query}`)).toMatchObject({
      status: 422,
      body: { errors: [{ path, message: expect.stringContaining(message) }] },
    });
  }
});

test('a bad Last-Event-ID is named, and the client does not retry a refusal', async () => {
  const { body } = await workspace.http('GET', '/events/stream', undefined, { 'last-event-id': 'x' });
  expect(body.errors).toMatchObject([{ path: 'Last-Event-ID' }]);
  expect(await (await follow(admin, { cursor: 'x' })).ended).toMatchObject({ status: 422 });
});

test('baton events shows the latest, and with --follow goes on', async () => {
  await admin.tasks.create({ id: 'a', title: 'A' });
  const env = { ...workspace.env, BATON_WORKSPACE: workspace.id };
  const following = startBaton(['events', '--follow', '--json', '--type', 'task.commented'], { env });
  await following.prints(/Following/);
  const note = 'Red \u001b[31m\u009b\nline';
  await admin.tasks.comment('a', { note });
  await following.prints(/"cursor":"\d+"}\n/);
  expect(JSON.parse((await following.stop()).stdout)).toMatchObject({ task_id: 'a', note });

  const { stdout } = await workspace.cli(['events']);
  expect(stdout).toMatch(
    /task.created +a +admin\n.*task.commented +a +admin +Red \\u001b\[31m\\u009b line\nWhat follows/,
  );
});

test('the example consumer catches up on what closed while it was stopped', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'baton-example-'));
  const file = join(folder, 'cursor');
  const env = { BATON_URL: workspace.url, BATON_KEY: (await workspace.withKey('ledger', 'viewer')).key };
  const printed = [];
  for (const id of ['first', 'second']) {
    await admin.tasks.create({ id, title: id });
    await admin.tasks.cancel(id);
    const consumer = start(process.execPath, ['examples/events/follow-closed-tasks.js', file], { env });
    await consumer.prints(new RegExp(id));
    const isSaved = async () =>
      (await admin.events.list({ cursor: readFileSync(file, 'utf8') })).data.length === 0;
    await until(() => existsSync(file) && isSaved());
    printed.push((await consumer.stop()).stdout);
  }
  rmSync(folder, { recursive: true });
  expect(printed).toEqual(['first is cancelled\n', 'second is cancelled\n']);
});
