import { once } from 'node:events';
import { createServer } from 'node:http';
import { refusalOf, sharedEnv, startSeparateBaton } from '../../support/baton.js';
import { baton as run } from '../../support/processes.js';
import { startReceiver } from '../../support/receiver.js';
import { newCentre, twilioClient } from '../../support/twilio.js';

let target;
beforeAll(async () => {
  // Behind a proxy, and so not listening on loopback alone.
  target = await startSeparateBaton({
    BATON_PUBLIC_URL: 'https://baton.example/router/',
    BATON_HOST: '0.0.0.0',
  });
});
afterAll(() => target.stop());

const importFrom = (from, sid, ...more) =>
  run(['import', 'twilio', sid, '--from', from, ...more], {
    env: {
      ...target.env,
      TWILIO_ACCOUNT_SID: sharedEnv().BATON_TWILIO_ACCOUNT_SID,
      TWILIO_AUTH_TOKEN: sharedEnv().BATON_TWILIO_AUTH_TOKEN,
    },
  });

/** Everything that an import copies, without what belongs to one server. */
async function configurationOf(ws) {
  const plain = (resource) => {
    const { url, links, dateCreated, dateUpdated, dateStatusChanged, assignmentCallbackUrl, ...fields } =
      resource.toJSON();
    return fields;
  };
  const workers = await ws.workers.list();
  const lists = [
    ws.activities,
    ws.taskChannels,
    ws.taskQueues,
    ws.workflows,
    ...workers.map(({ sid }) => ws.workers(sid).workerChannels),
  ];
  return [
    plain(await ws.fetch()),
    ...[workers, ...(await Promise.all(lists.map((list) => list.list())))].map((list) => list.map(plain)),
  ];
}

test('a workspace is copied with its SIDs, routes tasks at once, and is brought up to date by another run', async () => {
  const app = await startReceiver();
  const source = await newCentre({
    queue: { targetWorkers: 'level > 1', maxReservedWorkers: 2 },
    workflow: { taskReservationTimeout: 45, assignmentCallbackUrl: app.url },
  });
  const { ws, sid } = source;
  const lunch = await ws.activities.create({ friendlyName: 'Lunch' });
  await ws.update({ timeoutActivitySid: lunch.sid, prioritizeQueueOrder: 'LIFO' });
  await ws.taskChannels.create({
    friendlyName: 'E-mail',
    uniqueName: 'email',
    channelOptimizedRouting: true,
  });
  const ana = await source.hire('Ana', { level: 2, old: true });
  await ws.workers(ana.sid).workerChannels('email').update({ capacity: 7, available: false });

  const first = await importFrom(sharedEnv().BATON_URL, sid, '--workspace', 'centre');
  expect(first.stdout).toMatch(
    /^Copied into the workspace centre \(activities: 4, channels: 6, queues: 1, workers: 1, workflows: 1\)/,
  );
  expect(first.stdout).toMatch(/warning: A callback of the workflow "Main" was left out/);
  const copy = twilioClient(target.env).workspaces(sid);
  expect(await configurationOf(copy)).toEqual(await configurationOf(ws));

  await ws.workers(ana.sid).update({ friendlyName: 'Anna', attributes: '{"level":3}' });
  expect((await importFrom(sharedEnv().BATON_URL, sid)).code).toBe(0);
  expect(await configurationOf(copy)).toEqual(await configurationOf(ws));
  const task = await copy.tasks.create({ workflowSid: source.workflow.sid });
  expect(await copy.tasks(task.sid).reservations.list()).toMatchObject([{ workerSid: ana.sid }]);

  expect((await refusalOf(copy.update({ eventCallbackUrl: app.url }))).message).toMatch(
    /^EventCallbackUrl: .*BATON_CALLBACK_ALLOW/,
  );
  expect(app.requests.items).toEqual([]);
  await app.stop();
});

test('behind a proxy, every URL in a reply is the public one', async () => {
  const { ws, sid } = await newCentre({ env: target.env });
  const { instances, nextPageUrl } = await ws.activities.page({ pageSize: 1 });
  const base = `https://baton.example/router/v1/Workspaces/${sid}`;
  expect([instances[0].url, instances[0].links.workspace, nextPageUrl.split('?')[0]]).toEqual([
    `${base}/Activities/${instances[0].sid}`,
    base,
    `${base}/Activities`,
  ]);
});

test('the credentials are not sent to another server that a next page points to', async () => {
  const elsewhere = await startReceiver();
  const source = createServer((_request, response) =>
    response.end(JSON.stringify({ activities: [], meta: { next_page_url: elsewhere.url } })),
  );
  await once(source.listen(0, '127.0.0.1'), 'listening');
  const result = await importFrom(`http://127.0.0.1:${source.address().port}`, `WS${'0'.repeat(32)}`);
  source.close();
  await elsewhere.stop();
  expect([result.code, result.stderr, elsewhere.requests.items]).toEqual([
    1,
    expect.stringContaining('pointed to another server'),
    [],
  ]);
});
