import { sharedEnv, until } from '../../support/baton.js';
import { startReceiver } from '../../support/receiver.js';
import { isSigned, newCentre } from '../../support/twilio.js';

const receivers = [];
afterAll(() => Promise.all(receivers.map((receiver) => receiver.stop())));

async function receiver(answer) {
  receivers.push(await startReceiver(answer));
  return receivers.at(-1);
}

const replying =
  (body, type = 'application/json') =>
  (_request, response) =>
    void response.writeHead(200, { 'content-type': type }).end(body);
const fieldsOf = ({ body }) => Object.fromEntries(new URLSearchParams(body));
const alertsOf = async ({ native }, task) =>
  (await native.tasks.history(task.sid)).filter(({ type }) => type === 'route.alert').map(({ data }) => data);

test('the assignment callback is signed, describes the reservation, and can accept it', async () => {
  const app = await receiver(replying('{"instruction": "accept"}'));
  const url = `${app.url}?team=1`;
  const centre = await newCentre({ workflow: { assignmentCallbackUrl: url } });
  const worker = await centre.hire('Ana', { level: 2 });
  const task = await centre.post({ name: 'Zoë & co' }, { priority: 4 });
  await centre.statusBecomes(task, 'assigned');

  const [request] = app.requests.items;
  expect([isSigned(sharedEnv(), url, request), isSigned(sharedEnv(), app.url, request)]).toEqual([
    true,
    false,
  ]);
  expect(fieldsOf(request)).toEqual({
    AccountSid: task.accountSid,
    WorkspaceSid: centre.sid,
    WorkflowSid: centre.workflow.sid,
    TaskQueueSid: centre.queue.sid,
    TaskSid: task.sid,
    TaskAttributes: '{"name":"Zoë & co"}',
    TaskAge: expect.stringMatching(/^\d+$/),
    TaskPriority: '4',
    WorkerSid: worker.sid,
    WorkerAttributes: '{"level":2}',
    ReservationSid: (await centre.ws.tasks(task.sid).reservations.list())[0].sid,
    Timestamp: expect.stringMatching(/^\d{10}$/),
  });
});

test('a reject instruction moves the worker, and an empty reply leaves the next reservation pending', async () => {
  const app = await receiver((request, response) =>
    replying(
      fieldsOf(request).WorkerSid === ana.sid
        ? JSON.stringify({ instruction: 'reject', activity_sid: centre.activities.Offline })
        : '{}',
    )(request, response),
  );
  const centre = await newCentre({ workflow: { assignmentCallbackUrl: app.url } });
  const [ana] = [await centre.hire('Ana'), await centre.hire('Ben')];
  const task = await centre.post();
  await app.requests.until(2);
  expect([
    (await centre.reservationOf(task)).workerName,
    (await centre.ws.workers(ana.sid).fetch()).activityName,
  ]).toEqual(['Ben', 'Offline']);
});

test.each([
  ['answers 500', () => 500, undefined],
  [
    'redirects',
    (_request, response) => void response.writeHead(302, { location: '/elsewhere' }).end(),
    undefined,
  ],
  ['takes over five seconds', () => undefined, undefined],
  ['answers in plain text', replying('{"instruction": "reject"}', 'text/plain'), 40_000],
  ['answers broken JSON', replying('{"instruction'), 40_001],
  ['names no instruction', replying('{"accept": true}'), 40_005],
])('if the callback %s, the fallback is asked', async (_name, answer, code) => {
  const [app, fallback] = [await receiver(answer), await receiver(replying('{"instruction": "accept"}'))];
  const centre = await newCentre({
    workflow: { assignmentCallbackUrl: app.url, fallbackAssignmentCallbackUrl: fallback.url },
  });
  await centre.hire('Ana');
  const task = await centre.post();
  await centre.statusBecomes(task, 'assigned');
  expect([app.requests.items.length, (await alertsOf(centre, task)).map((alert) => alert.code)]).toEqual([
    1,
    [code],
  ]);
});

test('a telephony instruction leaves the reservation pending, with an alert', async () => {
  const app = await receiver(replying('{"instruction": "dequeue"}'));
  const centre = await newCentre({ workflow: { assignmentCallbackUrl: app.url } });
  await centre.hire('Ana');
  const task = await centre.post();
  expect((await until(async () => (await alertsOf(centre, task))[0])).reason).toMatch(/needs telephony/);
  expect((await centre.ws.tasks(task.sid).fetch()).assignmentStatus).toBe('reserved');
});

test("the event callback sends the filtered events, signed and in each task's order, even after a failure", async () => {
  let failures = 1;
  const app = await receiver(() => (failures-- > 0 ? 503 : 204));
  const eventsFilter =
    'task.created, reservation.accepted,task.canceled , task.deleted,worker.capacity.update';
  const centre = await newCentre({ workspace: { eventCallbackUrl: app.url, eventsFilter } });
  const task = await centre.post({ n: 1 });
  await centre.ws.tasks(task.sid).update({ assignmentStatus: 'canceled', reason: 'Hung up' });
  await centre.ws.tasks(task.sid).remove();
  await app.accepted.until(3);
  await centre.ws
    .workers((await centre.hire('Ana')).sid)
    .workerChannels('sms')
    .update({ capacity: 4 });

  const requests = await app.accepted.until(4);
  expect(requests.map((request) => isSigned(sharedEnv(), app.url, request))).toEqual([
    true,
    true,
    true,
    true,
  ]);
  expect(requests.map(fieldsOf)).toMatchObject([
    {
      EventType: 'task.created',
      ResourceType: 'task',
      ResourceSid: task.sid,
      TaskAssignmentStatus: 'pending',
      WorkflowName: 'Main',
      WorkspaceName: 'Centre',
    },
    {
      EventType: 'task.canceled',
      TaskCanceledReason: 'Hung up',
      TaskAssignmentStatus: 'canceled',
      TaskQueueName: 'Everyone',
      TaskVersion: '1',
    },
    { EventType: 'task.deleted', TaskAttributes: '{"n":1}' },
    {
      EventType: 'worker.capacity.update',
      WorkerName: 'Ana',
      TaskChannelUniqueName: 'sms',
      WorkerChannelPreviousCapacity: '1',
      WorkerChannelAvailableCapacity: '4',
    },
  ]);
});
