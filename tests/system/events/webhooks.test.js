import { Webhook } from 'standardwebhooks';
import { freePort } from '../../../embedded/ports.js';
import { DOWN_AFTER } from '../../../shared/events/webhook-retries.js';
import { MAX_WEBHOOKS } from '../../../shared/events/webhooks.js';
import { newWorkspace, refusalOf, until } from '../../support/baton.js';
import { start } from '../../support/processes.js';
import { Arrivals, startReceiver } from '../../support/receiver.js';
import { idsByTask, storedEvents, writeEvents } from './event-log.js';

let workspace, admin, webhooks, receivers;
beforeEach(async () => {
  workspace = await newWorkspace();
  ({ admin } = workspace);
  ({ webhooks } = admin);
  receivers = [];
});
afterEach(async () => {
  for await (const { id } of webhooks.all()) await webhooks.delete(id);
  await Promise.all(receivers.map((receiver) => receiver.stop()));
});

async function subscribe(answer, fields) {
  const receiver = await startReceiver(answer);
  receivers.push(receiver);
  return Object.assign(receiver, await webhooks.create({ url: receiver.url, ...fields }));
}

const eventsOf = (requests) => requests.map(({ event }) => event);
const logOf = async ({ id }, query) => (await webhooks.deliveries(id, query)).data;
const drained = ({ id }) => until(async () => (await webhooks.get(id)).pending_deliveries === 0);

test("a receiver gets its workspace's later events of its types, signed as Standard Webhooks say", async () => {
  await admin.tasks.create({ id: 'a', title: 'A' });
  const closings = await subscribe(undefined, { events: ['task.closed'] });
  const family = await subscribe(undefined, { events: ['task.*'] });
  await writeEvents(await newWorkspace(), 1);
  await admin.tasks.cancel('a', { reason: 'Doppelt überwiesen 💸' });
  await Promise.all([closings.accepted.until(1), drained(closings), drained(family)]);

  const [, ...later] = await admin.tasks.history('a');
  const [{ body, headers }] = closings.requests.items;
  expect(eventsOf(family.requests.items)).toEqual(later);
  expect(eventsOf(closings.requests.items)).toEqual([later[1]]);
  expect(new Webhook(closings.secret).verify(body, headers)).toEqual(later[1]);
  expect(headers['webhook-id']).toBe(later[1].id);
  expect(() => new Webhook(family.secret).verify(body, headers)).toThrow('No matching signature');
  expect(JSON.stringify([await webhooks.get(closings.id), await webhooks.list()])).not.toContain('whsec_');
});

test('a failed event is retried under the same id, and holds up only its own task', async () => {
  let failures = 0;
  const receiver = await subscribe(({ event }) => (event.task_id === 't0' && failures++ === 0 ? 503 : 200));
  await writeEvents(workspace, 6, { tasks: 2 });
  const accepted = eventsOf(await receiver.accepted.until(6));
  await drained(receiver);

  expect(idsByTask(accepted)).toEqual(idsByTask(await storedEvents(workspace)));
  const { attempts, ...retried } = (await logOf(receiver, { task_id: 't0' })).at(-1);
  expect(retried).toMatchObject({ status: 'delivered', attempt_count: 2, next_attempt_at: null });
  expect(attempts).toMatchObject([{ response_status: 200, error: null }, { response_status: 503 }]);
  expect(Date.parse(attempts[0].at) - Date.parse(attempts[1].at)).toBeGreaterThanOrEqual(1000);
  expect(await webhooks.get(receiver.id)).toMatchObject({ status: 'active', failing_since: null });
});

test('an event that is never accepted can be skipped, and sent again later', async () => {
  const receiver = await subscribe(({ event }) =>
    event.task_id === 't1' && event.version === 1 ? 400 : 200,
  );
  await writeEvents(workspace, 4, { tasks: 2 });
  await until(
    async () =>
      (await webhooks.get(receiver.id)).pending_deliveries === 2 && receiver.accepted.items.length === 2,
  );
  const [waiting, stuck] = await logOf(receiver, { status: ['pending'] });
  expect(waiting).toMatchObject({ task_id: 't1', attempt_count: 0, next_attempt_at: null });

  expect(await webhooks.skip(receiver.id, stuck.id)).toMatchObject({ status: 'skipped' });
  await drained(receiver);
  expect(await refusalOf(webhooks.skip(receiver.id, waiting.id))).toMatchObject({ status: 409 });

  receiver.answer = () => 200;
  expect(await webhooks.redeliver(receiver.id, stuck.id)).toMatchObject({
    status: 'pending',
    event_id: stuck.event_id,
  });
  expect((await receiver.accepted.until(4)).at(-1).headers['webhook-id']).toBe(stuck.event_id);
});

test('a receiver that never answers holds up no other', async () => {
  const hanging = await subscribe(() => undefined);
  const healthy = await subscribe();
  await writeEvents(workspace, 60, { tasks: 30 });
  await healthy.accepted.until(60);
  expect(await hanging.requests.until(8)).toHaveLength(8);
  expect((await logOf(hanging, { limit: 100 })).map(({ attempt_count }) => attempt_count)).toEqual(
    Array(60).fill(0),
  );
});

test('a receiver that is down is probed, not flooded, and gets the backlog at its new URL', async () => {
  const down = await subscribe(() => 500);
  await writeEvents(workspace, 100, { tasks: 100 });
  await until(
    async () =>
      (await logOf(down, { limit: 100 })).filter(({ attempt_count }) => attempt_count > 0).length >=
      DOWN_AFTER,
  );
  await down.requests.until(down.requests.items.length + 1);
  expect(await webhooks.get(down.id)).toMatchObject({
    status: 'failing',
    status_reason: 'The receiver answered 500.',
    pending_deliveries: 100,
  });
  expect(down.requests.items.length).toBeLessThan(50);

  const moved = await startReceiver();
  receivers.push(moved);
  await webhooks.update(down.id, { url: moved.url });
  await drained(down);
  expect(Object.keys(idsByTask(eventsOf(moved.accepted.items)))).toHaveLength(100);
});

test('what an old URL answers after a change does not count against the new one', async () => {
  const verdict = new Arrivals();
  const old = await subscribe(async () => (await verdict.until(1))[0]);
  await writeEvents(workspace, 1);
  await old.requests.until(1);
  await webhooks.update(old.id, { url: `${old.url}/new` });
  old.answer = () => 200;
  verdict.add(410);
  expect(await old.accepted.until(1)).toMatchObject([{ path: '/hook/new' }]);
});

test('skipping the one event that fails makes a webhook healthy again', async () => {
  const receiver = await subscribe(() => 400);
  await writeEvents(workspace, 1);
  await until(async () => (await webhooks.get(receiver.id)).status === 'failing');
  await webhooks.skip(receiver.id, (await logOf(receiver))[0].id);
  expect(await webhooks.get(receiver.id)).toMatchObject({ status: 'active', pending_deliveries: 0 });
});

test('a redirect is a failure, and is not followed', async () => {
  const receiver = await subscribe(
    (_request, response) => void response.writeHead(307, { location: '/moved' }).end(),
  );
  await writeEvents(workspace, 1);
  expect(await until(async () => (await webhooks.get(receiver.id)).status_reason)).toContain(
    'Redirects are not followed',
  );
  expect(new Set(receiver.requests.items.map(({ path }) => path))).toEqual(new Set(['/hook']));
});

test('410 pauses a webhook, visibly; events queue meanwhile, and resuming sends them in order', async () => {
  const receiver = await subscribe(() => 410, { events: ['task.*'] });
  const watchman = await subscribe(undefined, { events: ['webhook.paused'] });
  await writeEvents(workspace, 1);
  expect(eventsOf(await watchman.accepted.until(1))).toMatchObject([
    { task_id: null, data: { webhook_id: receiver.id } },
  ]);
  await writeEvents(workspace, 2);
  expect(await logOf(receiver)).toMatchObject(Array(3).fill({ status: 'pending', next_attempt_at: null }));
  expect(await webhooks.get(receiver.id)).toMatchObject({
    status: 'paused',
    status_reason: 'The receiver answered 410 Gone.',
  });

  receiver.answer = () => 200;
  expect(await webhooks.resume(receiver.id)).toMatchObject({ status: 'active' });
  expect(idsByTask(eventsOf(await receiver.accepted.until(3))).t0).toEqual(
    idsByTask(await storedEvents(workspace)).t0,
  );
});

test('the log forgets finished deliveries after a week', async () => {
  const receiver = await subscribe();
  await writeEvents(workspace, 2, { prefix: 'old' });
  await receiver.accepted.until(2);
  await drained(receiver);
  await workspace.sql(
    `update webhook_deliveries set finished_at = now() - interval '8 days' where webhook_id = $1`,
    [receiver.id],
  );
  await writeEvents(workspace, 1, { prefix: 'new' });
  await receiver.accepted.until(3);
  await drained(receiver);
  expect(await logOf(receiver)).toMatchObject([{ task_id: 'new0' }]);
});

const url = 'http://127.0.0.1/hook';

test.each([
  [{}, 'url', 'Missing'],
  [{ url: 'example.com/hook' }, 'url', 'not an http or https URL'],
  [{ url: 'ftp://127.0.0.1/' }, 'url', 'not an http or https URL'],
  [{ url: 'http://127.0.0.1/a b' }, 'url', 'not an http or https URL'],
  [{ url: 'http://127.0.0.1:99999/' }, 'url', 'not an http or https URL'],
  [{ url: 'http://ana:secret@127.0.0.1/' }, 'url', 'user name or password'],
  [{ url: url + 'x'.repeat(2048) }, 'url', 'at most 2048'],
  [{ url, events: ['task.completed'] }, 'events[0]', 'is not a type of event'],
  [{ url, events: [] }, 'events', 'Leave it out'],
  [{ url, events: 'task.closed' }, 'events', 'Put it in brackets'],
])('case %#: a bad webhook gets a 422 that says why', async (webhook, path, message) => {
  expect(await workspace.http('POST', '/webhooks', webhook)).toMatchObject({
    status: 422,
    body: { errors: [{ path, message: expect.stringContaining(message) }] },
  });
});

test("only the workspace's admins see its webhooks, and it has a limited number", async () => {
  const receiver = await subscribe();
  const stranger = (await newWorkspace()).admin.webhooks;
  const attempts = [
    (await workspace.withKey('mia', 'manager')).webhooks.list(),
    ...['get', 'pause', 'delete', 'deliveries'].map((method) => stranger[method](receiver.id)),
    webhooks.redeliver(receiver.id, 'x'),
  ];
  expect((await Promise.all(attempts.map(refusalOf))).map(({ status }) => status)).toEqual([
    403, 404, 404, 404, 404, 404,
  ]);

  const more = await Promise.allSettled(
    Array.from({ length: MAX_WEBHOOKS }, () => webhooks.create({ url: receiver.url })),
  );
  expect(more.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
    expect.stringContaining('may have 50 webhooks'),
  ]);
});

test('the example receiver, set up and inspected with the CLI, acts once on an event that comes twice', async () => {
  const port = await freePort();
  const created = await workspace.cli([
    'webhook',
    'create',
    `http://localhost:${port}`,
    '--events',
    'task.created',
  ]);
  const [id] = /webhook-\w+/.exec(created.stderr);
  const env = { WEBHOOK_SECRET: created.stdout.trim(), PORT: String(port) };
  const example = start(process.execPath, ['examples/events/webhook-receiver.js'], { env });
  receivers.push(example);
  await example.prints(/Listening/);

  await admin.tasks.create({ id: 'a', title: 'A' });
  const [delivery] = await logOf({ id });
  await drained({ id });
  await workspace.cli(['webhook', 'redeliver', id, delivery.id]);
  await drained({ id });
  const { stdout } = await workspace.cli(['webhook', 'deliveries', id]);
  expect(stdout.match(/task.created +a +delivered +1 +204/g)).toHaveLength(2);
  expect((await workspace.cli(['webhook', 'pause', id])).stdout).toMatch(
    /Status +paused\nReason +Paused by admin/,
  );
  expect((await example.stop()).stdout).toBe('task.created a\n');
});
