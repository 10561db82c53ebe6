import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';
import { pino } from 'pino';
import { Database } from '../../../store/database.js';
import { Notifications } from '../../../store/notifications.js';
import { startEventRelay } from '../../../worker/events/relay.js';
import { newWorkspace, separateEnv, until } from '../../support/baton.js';
import { start, startApi } from '../../support/processes.js';
import { Arrivals, startReceiver } from '../../support/receiver.js';
import { follow, idsByTask, storedEvents, withoutRepeats, writeEvents } from './event-log.js';

// An API with no worker: each test runs the relays that it needs.
let env, api, workspace, cleanUps;
beforeAll(async () => {
  env = await separateEnv({ BATON_STREAM_STALL_SECONDS: '0.5', BATON_MAX_STREAMS: '200' });
  api = await startApi(env);
});
afterAll(() => api.stop());
beforeEach(async () => {
  workspace = await newWorkspace({ ...env, BATON_URL: api.url });
  cleanUps = [];
});
afterEach(async () => {
  for await (const { id } of workspace.admin.webhooks.all()) await workspace.admin.webhooks.delete(id);
  await Promise.all(cleanUps.map((part) => part.stop()));
});

const keep = (part) => (cleanUps.push(part), part);

async function startRelay({ observers, settings = {} } = {}) {
  const log = pino({ level: 'silent' });
  const db = new Database(env.DATABASE_URL, log);
  const notifications = new Notifications(env.DATABASE_URL, log);
  const relay = await startEventRelay({ db, notifications, env: settings, log }, observers);
  let stopped;
  return keep({
    stop: () => (stopped ??= relay.stop().then(() => Promise.all([db.close(), notifications.close()]))),
  });
}

async function subscribe(answer) {
  const receiver = keep(await startReceiver(answer));
  const { id } = await workspace.admin.webhooks.create({ url: receiver.url });
  const when = (check) => until(async () => [await workspace.admin.webhooks.get(id)].find(check));
  return Object.assign(receiver, { id, when });
}

const BATON_CONNECTIONS = `pg_stat_activity where datname = current_database() and application_name = 'baton'`;

test('three relays share the work: every event once, in order per task, and the outbox ends empty', async () => {
  const observed = new Arrivals();
  await Promise.all([1, 2, 3].map(() => startRelay({ observers: { shared: observed.add } })));
  const receiver = await subscribe();
  await Promise.all(
    ['a', 'b', 'c'].map(async (prefix) => {
      for (let round = 0; round < 10; round++) await writeEvents(workspace, 10, { prefix, tasks: 5 });
    }),
  );
  await Promise.all([observed.until(300), receiver.accepted.until(300)]);
  await receiver.when((webhook) => webhook.pending_deliveries === 0);

  const stored = idsByTask(await storedEvents(workspace));
  expect(idsByTask(observed.items)).toEqual(stored);
  expect(idsByTask(receiver.requests.items.map(({ event }) => event))).toEqual(stored);
  expect(await workspace.sql('select from event_outbox')).toEqual([]);
});

test('observers that throw or hang hold up nothing else, and each goes on from its place after a restart', async () => {
  const [steady, fussy] = [new Arrivals(), new Arrivals()];
  const throwsAtSecond = (event) => {
    fussy.add(event.version);
    if (event.version === 2) throw new Error('Not now');
  };
  const relay = await startRelay({
    observers: { steady: steady.add, fussy: throwsAtSecond, hangs: () => new Promise(() => undefined) },
  });
  await writeEvents(workspace, 3);
  await steady.until(3);
  expect((await fussy.until(3)).slice(0, 3)).toEqual([1, 2, 2]);
  await relay.stop();

  await writeEvents(workspace, 1, { prefix: 'meanwhile' });
  const [mended, woken] = [new Arrivals(), new Arrivals()];
  await startRelay({ observers: { steady: steady.add, fussy: mended.add, hangs: woken.add } });
  const ids = (await storedEvents(workspace)).map(({ id }) => ({ id }));
  expect(await steady.until(4)).toMatchObject(ids);
  expect(await mended.until(3)).toMatchObject(ids.slice(1));
  expect(await woken.until(4)).toMatchObject(ids);
});

test('a program that embeds the worker ends on SIGTERM', async () => {
  const program = `
    import { startWorker } from 'baton-tasks/worker';
    await startWorker({ observers: { audit() {} } });
    console.log('Started');`;
  const embedded = keep(start(process.execPath, ['--input-type=module', '--eval', program], { env }));
  await embedded.prints(/Started/);
  expect(await embedded.stop()).toMatchObject({ code: 0 });
});

test('when a program that embeds the worker is killed in the middle of an event, another relay takes over', async () => {
  const program = `
    import { startWorker } from 'baton-tasks/worker';
    const audit = (event) => new Promise(() => console.log('Observing', event.id));
    await startWorker({ observers: { audit } });
    console.log('Started');`;
  const embedded = keep(start(process.execPath, ['--input-type=module', '--eval', program], { env }));
  await embedded.prints(/Started/);
  await writeEvents(workspace, 2);
  const [, id] = await embedded.prints(/Observing (\S+)\n/);

  const observed = new Arrivals();
  await startRelay({ observers: { audit: observed.add } });
  expect(observed.items).toEqual([]);
  await embedded.stop('SIGKILL');
  expect(await observed.until(2)).toMatchObject([{ id }, { version: 2 }]);
});

test('a receiver that stays dead is paused', async () => {
  await startRelay({ settings: { BATON_WEBHOOK_PAUSE_AFTER_SECONDS: '0.5' } });
  const receiver = await subscribe();
  await receiver.stop();
  await writeEvents(workspace, 1);
  expect(await receiver.when(({ status }) => status === 'paused')).toMatchObject({
    status_reason: expect.stringContaining('ECONNREFUSED'),
    failing_since: expect.any(String),
  });
});

test('a relay judges the address again by its own settings', async () => {
  await startRelay({ settings: { BATON_HOST: '0.0.0.0' } });
  const receiver = await subscribe();
  await writeEvents(workspace, 1);
  expect((await receiver.when(({ status }) => status === 'failing')).status_reason).toContain(
    'BATON_CALLBACK_ALLOW',
  );
  expect(receiver.requests.items).toEqual([]);
});

test('200 idle readers and an idle relay hold few connections and send no query; one more reader is turned away', async () => {
  await startRelay({ observers: { idle: () => undefined } });
  const receiver = await subscribe();
  const readers = (await Promise.all(Array.from({ length: 200 }, () => follow(workspace.admin)))).map(keep);
  await writeEvents(workspace, 1);
  await Promise.all([receiver.accepted.until(1), ...readers.map(({ events }) => events.until(1))]);
  expect((await workspace.http('GET', '/events/stream')).status).toBe(429);

  const activity = async () =>
    (await workspace.sql(`select count(*)::int, max(query_start) as last from ${BATON_CONNECTIONS}`))[0];
  await until(async () => Date.now() - (await activity()).last > 500);
  const before = await activity();
  // Only the passing of time can show that nothing polls.
  await delay(2500);
  expect(await activity()).toEqual(before);
  expect(before.count).toBeLessThanOrEqual(22);
});

test('a reader that stalls is cut off, while one that reads gets everything', async () => {
  await startRelay();
  const headers = { authorization: `Bearer ${env.BATON_ADMIN_KEY}`, 'baton-workspace': workspace.id };
  const open = async () =>
    (await once(get(`${api.url}/api/v1/events/stream`, { headers, agent: false }), 'response'))[0];
  const stalled = await open();
  const closed = once(stalled, 'end').catch((error) => error);
  const reading = keep(await follow(workspace.admin));
  await writeEvents(workspace, 200, { noteBytes: 100_000 });
  await reading.events.until(200);

  // A socket that is not read shows nothing of its peer's end, so this waits out the stall limit.
  await delay(1500);
  let bytes = 0;
  stalled.on('data', (chunk) => (bytes += chunk.length));
  expect(await closed).toMatchObject({ code: 'ECONNRESET' });
  expect(bytes).toBeLessThan(200 * 100_000);
});

test('nothing is lost when Postgres drops every connection, and then the API restarts', async () => {
  const observed = new Arrivals();
  await startRelay({ observers: { survivor: observed.add } });
  const receiver = await subscribe();
  const reader = keep(await follow(workspace.admin));

  await workspace.sql(`select pg_terminate_backend(pid) from ${BATON_CONNECTIONS}`);
  await writeEvents(workspace, 3, { prefix: 'unannounced' });
  await reader.events.until(3);
  const neverHeard = keep(await follow(workspace.admin));
  expect((await api.stop()).code).toBe(0);
  await writeEvents(workspace, 3, { prefix: 'unserved' });
  api = await startApi({ ...env, BATON_PORT: new URL(api.url).port });

  const stored = idsByTask(await storedEvents(workspace));
  const all = (events) => withoutRepeats(events).length === 6;
  expect(idsByTask(await reader.events.until(6))).toEqual(stored);
  expect(idsByTask(await neverHeard.events.until(3))).toEqual({ unserved0: stored.unserved0 });
  expect(idsByTask(withoutRepeats(await observed.until(all)))).toEqual(stored);
  expect(await receiver.when((webhook) => webhook.pending_deliveries === 0)).toMatchObject({
    status: 'active',
  });
  expect(idsByTask(withoutRepeats(receiver.accepted.items.map(({ event }) => event)))).toEqual(stored);
});
