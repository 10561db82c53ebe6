import { readdirSync, readFileSync } from 'node:fs';
import { newWorkspace, refusalOf, sharedEnv, until } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';
import { newCentre, requestsMade, twilioClient } from '../../support/twilio.js';

const namesOf = (list) => list.map(({ friendlyName }) => friendlyName);
const sidsOf = (list) => list.map(({ sid }) => sid);
const errorOf = async (request) => {
  const { status, code, message } = await refusalOf(request);
  return [status, code, message];
};

test('a workspace is created from a template, changed, listed and deleted', async () => {
  const v1 = twilioClient();
  const friendlyName = `Sample ${Math.random()}`;
  const created = await v1.workspaces.create({ friendlyName, template: 'FIFO' });
  const ws = v1.workspaces(created.sid);
  expect(created).toMatchObject({
    defaultActivityName: 'Offline',
    timeoutActivityName: 'Offline',
    multiTaskEnabled: true,
    prioritizeQueueOrder: 'FIFO',
  });
  expect([namesOf(await ws.taskQueues.list()), namesOf(await ws.workflows.list())]).toEqual([
    ['Sample Queue'],
    ['Default Fifo Workflow'],
  ]);

  const [available] = await ws.activities.list({ available: 'true' });
  await ws.update({
    timeoutActivitySid: available.sid,
    prioritizeQueueOrder: 'LIFO',
    eventsFilter: 'task.created',
  });
  expect(await ws.fetch()).toMatchObject({
    timeoutActivityName: 'Available',
    prioritizeQueueOrder: 'LIFO',
    eventsFilter: 'task.created',
  });
  expect(sidsOf(await v1.workspaces.list({ friendlyName }))).toEqual([created.sid]);

  const task = await ws.tasks.create({});
  expect(await ws.remove()).toBe(true);
  expect((await errorOf(ws.fetch())).slice(0, 2)).toEqual([404, 20404]);
  const { sql } = await newWorkspace();
  await until(
    async () => (await sql(`select from tasks where id = $1 and status = 'cancelled'`, [task.sid])).length,
  );
});

test('activities, channels, queues and workflows are created, read, changed and deleted', async () => {
  const { ws, activities } = await newCentre();
  const activity = await ws.activities.create({ friendlyName: 'On a break', available: false });
  const channel = await ws.taskChannels.create({ friendlyName: 'E-mail', uniqueName: 'email' });
  const queue = await ws.taskQueues.create({
    friendlyName: 'Spanish',
    targetWorkers: 'languages HAS "es"',
    reservationActivitySid: activities.Unavailable,
  });
  const configuration = ` {"task_routing":  {"default_filter": {"queue": "${queue.sid}"}}}\n`;
  const workflow = await ws.workflows.create({ friendlyName: 'Spanish first', configuration });

  await ws.activities(activity.sid).update({ friendlyName: 'Lunch' });
  await ws.taskChannels(channel.sid).update({ channelOptimizedRouting: true });
  await ws.taskQueues(queue.sid).update({ maxReservedWorkers: 3, taskOrder: 'LIFO' });
  await ws.workflows(workflow.sid).update({ taskReservationTimeout: 30, reEvaluateTasks: 'true' });
  expect(await ws.activities(activity.sid).fetch()).toMatchObject({
    friendlyName: 'Lunch',
    available: false,
    dateCreated: expect.any(Date),
  });
  expect(await ws.taskChannels(channel.sid).fetch()).toMatchObject({
    uniqueName: 'email',
    channelOptimizedRouting: true,
  });
  expect((await ws.taskChannels('email').fetch()).sid).toBe(channel.sid);
  expect(await ws.taskQueues(queue.sid).fetch()).toMatchObject({
    targetWorkers: 'languages HAS "es"',
    maxReservedWorkers: 3,
    taskOrder: 'LIFO',
    reservationActivityName: 'Unavailable',
  });
  expect(await ws.workflows(workflow.sid).fetch()).toMatchObject({
    configuration,
    taskReservationTimeout: 30,
  });
  expect((await ws.taskChannels.list()).map(({ uniqueName }) => uniqueName)).toEqual([
    'default',
    'voice',
    'sms',
    'chat',
    'video',
    'email',
  ]);
  expect(namesOf(await ws.taskQueues.list({ evaluateWorkerAttributes: '{"languages": ["de"]}' }))).toEqual([
    'Everyone',
  ]);
  expect(namesOf(await ws.taskQueues.list({ ordering: 'DateCreated:desc' }))).toEqual([
    'Spanish',
    'Everyone',
  ]);
  expect(await errorOf(ws.taskQueues(queue.sid).remove())).toEqual([
    400,
    20001,
    expect.stringContaining('route spanish-first'),
  ]);

  for (const context of [
    ws.workflows(workflow.sid),
    ws.taskQueues(queue.sid),
    ws.taskChannels(channel.sid),
    ws.activities(activity.sid),
  ]) {
    expect(await context.remove()).toBe(true);
    expect((await errorOf(context.fetch()))[0]).toBe(404);
  }
});

test('workers are filtered, and their attributes are replaced whole', async () => {
  const { ws, hire, activities, queue } = await newCentre({ queue: { targetWorkers: 'level > 1' } });
  const [ana, ben] = [await hire('Ana', { level: 3, old: true }), await hire('Ben', { level: 1 })];
  expect(await errorOf(hire('ANA'))).toEqual([400, 20001, 'Another agent already has the name "ANA".']);
  await ws
    .workers(ana.sid)
    .update({ attributes: '{"level":2,"gone":null}', activitySid: activities.Offline });
  expect(await ws.workers(ana.sid).fetch()).toMatchObject({
    attributes: '{"level":2,"gone":null}',
    activityName: 'Offline',
    available: false,
  });

  for (const [filter, names] of [
    [{ available: 'yes' }, ['Ben']],
    [{ activityName: 'Offline' }, ['Ana']],
    [{ friendlyName: 'ben' }, ['Ben']],
    [{ taskQueueSid: queue.sid }, ['Ana']],
    [{ targetWorkersExpression: `level < 2 OR sid == "${ana.sid}"` }, ['Ana', 'Ben']],
    [{ ordering: 'DateStatusChanged:asc' }, ['Ben', 'Ana']],
  ]) {
    expect([filter, namesOf(await ws.workers.list(filter))]).toEqual([filter, names]);
  }
  expect([
    (await ws.taskQueues.list({ workerSid: ben.sid })).length,
    await ws.workers(ben.sid).remove(),
  ]).toEqual([0, true]);
});

test("a worker's channels have a capacity and a switch", async () => {
  const { ws, hire, post } = await newCentre();
  const worker = ws.workers((await hire('Ana')).sid);
  const chat = (await worker.workerChannels.list()).find(
    ({ taskChannelUniqueName }) => taskChannelUniqueName === 'chat',
  );
  expect(chat).toMatchObject({ configuredCapacity: 1, available: true, availableCapacityPercentage: 100 });

  await worker.workerChannels(chat.sid).update({ capacity: 3, available: false });
  await Promise.all([1, 2].map(() => post({}, { taskChannel: 'chat' })));
  expect(await worker.reservations.list()).toEqual([]);
  await worker.workerChannels('chat').update({ available: true });
  expect(await worker.workerChannels(chat.sid).fetch()).toMatchObject({
    configuredCapacity: 3,
    assignedTasks: 0,
    availableCapacityPercentage: 33,
  });
});

test('a task is reserved, rejected, accepted, wrapped up and completed, by the rules of TaskRouter', async () => {
  const { ws, hire, post, reservationOf, activities, queue, workflow } = await newCentre();
  const [ana, ben] = [await hire('Ana'), await hire('Ben')];
  const task = await post({ kind: 'refund' }, { priority: 5 });
  const context = ws.tasks(task.sid);
  expect(task).toMatchObject({
    assignmentStatus: 'pending',
    priority: 5,
    timeout: 86_400,
    taskQueueSid: queue.sid,
    workflowSid: workflow.sid,
  });
  expect((await context.fetch()).assignmentStatus).toBe('reserved');
  expect(await errorOf(context.update({ assignmentStatus: 'wrapping' }))).toEqual([
    400,
    20001,
    expect.stringMatching(/because it's not currently assigned$/),
  ]);

  const first = await reservationOf(task);
  expect(await ws.workers(ana.sid).reservations(first.sid).fetch()).toMatchObject({
    workerName: 'Ana',
    taskSid: task.sid,
  });
  expect((await errorOf(context.reservations(first.sid).update({ instruction: 'dequeue' })))[2]).toMatch(
    /needs telephony/,
  );
  await ws
    .workers(ana.sid)
    .reservations(first.sid)
    .update({ reservationStatus: 'rejected', workerActivitySid: activities.Unavailable });

  const second = await reservationOf(task);
  expect(await context.reservations(second.sid).update({ reservationStatus: 'accepted' })).toMatchObject({
    reservationStatus: 'accepted',
    workerSid: ben.sid,
  });
  expect(await errorOf(context.update({ assignmentStatus: 'canceled' }))).toEqual([
    400,
    20001,
    expect.stringMatching(/because it is not pending or reserved\.$/),
  ]);
  expect(await context.update({ assignmentStatus: 'wrapping', reason: 'Hung up' })).toMatchObject({
    assignmentStatus: 'wrapping',
    reason: 'Hung up',
  });
  expect(
    await context.update({ assignmentStatus: 'completed', reason: 'Refunded', attributes: '{"done":true}' }),
  ).toMatchObject({
    assignmentStatus: 'completed',
    reason: 'Refunded',
    attributes: '{"done":true}',
  });
  expect((await context.reservations(second.sid).fetch()).reservationStatus).toBe('completed');
  expect(await context.remove()).toBe(true);
});

test('a late acceptance gets 410, and going offline takes RejectPendingReservations', async () => {
  const { ws, hire, post, activities } = await newCentre({ queue: { maxReservedWorkers: 3 } });
  const [, , cho] = [await hire('Ana'), await hire('Ben'), await hire('Cho')];
  const { reservations } = ws.tasks((await post()).sid);
  const [first, second] = await reservations.list();

  const leave = (more) => ws.workers(cho.sid).update({ activitySid: activities.Offline, ...more });
  expect((await errorOf(leave()))[2]).toMatch(/set RejectPendingReservations/);
  await leave({ rejectPendingReservations: true });
  await reservations(first.sid).update({ reservationStatus: 'accepted' });
  expect((await errorOf(reservations(second.sid).update({ reservationStatus: 'accepted' })))[0]).toBe(410);
  await reservations(first.sid).update({ reservationStatus: 'completed' });
  expect((await reservations.list()).map(({ reservationStatus }) => reservationStatus)).toEqual([
    'completed',
    'rescinded',
    'rejected',
  ]);
});

test('a task made through either API is seen and worked through both', async () => {
  const { ws, hire, post, native, reservationOf } = await newCentre();
  await hire('Ana');
  const theirs = await post({ name: 'From Twilio' });
  expect(await native.as('Ana').tasks.next()).toMatchObject({
    id: theirs.sid,
    title: 'From Twilio',
    status: 'in_progress',
  });
  await native.as('Ana').tasks.review(theirs.sid);
  expect((await ws.tasks(theirs.sid).fetch()).assignmentStatus).toBe('completed');

  await native.tasks.create({ id: 'ours', title: 'Native', route: 'main', reviewers: ['ben'] });
  const [ours] = await ws.tasks.list({ assignmentStatus: ['reserved'] });
  await ws
    .tasks(ours.sid)
    .reservations((await reservationOf(ours)).sid)
    .update({ reservationStatus: 'accepted' });
  await ws.tasks(ours.sid).update({ assignmentStatus: 'completed' });
  expect(await native.tasks.get('ours')).toMatchObject({ status: 'in_review', assigned_to: 'Ana' });
});

test('tasks are filtered, ordered and paged both ways, and leave the list five minutes after closing', async () => {
  const { ws, post, queue, sid } = await newCentre();
  const tasks = [];
  for (const [n, priority] of [1, 9, 1, 9, 5].entries()) tasks.push(await post({ n }, { priority }));
  const numbers = (list) => list.map(({ attributes }) => JSON.parse(attributes).n);
  await ws.tasks(tasks[4].sid).update({ assignmentStatus: 'canceled', reason: 'Gone' });

  expect(numbers(await ws.tasks.list({ ordering: 'Priority:desc,DateCreated:desc', pageSize: 2 }))).toEqual([
    3, 1, 4, 2, 0,
  ]);
  expect(
    numbers(
      await ws.tasks.list({
        evaluateTaskAttributes: 'n > 0',
        assignmentStatus: ['pending', 'reserved'],
        pageSize: 1,
      }),
    ),
  ).toEqual([1, 2, 3]);
  expect(
    numbers(await ws.tasks.list({ priority: 9, taskQueueSid: queue.sid, workflowName: 'Main' })),
  ).toEqual([1, 3]);
  const third = await (await (await ws.tasks.page({ pageSize: 2 })).nextPage()).nextPage();
  expect([
    numbers(third.instances),
    third.nextPageUrl,
    numbers((await third.previousPage()).instances),
  ]).toEqual([[4], undefined, [2, 3]]);

  await (
    await newWorkspace()
  ).sql(`update tasks set closed_at = closed_at - interval '6 minutes' where workspace = $1`, [sid]);
  expect([numbers(await ws.tasks.list()), (await ws.tasks(tasks[4].sid).fetch()).reason]).toEqual([
    [0, 1, 2, 3],
    'Gone',
  ]);
});

test('ETag counts from 0, and a stale If-Match gets 412', async () => {
  const { ws, post, hire } = await newCentre();
  const task = ws.tasks((await post()).sid);
  expect((await task.fetchWithHttpInfo()).headers.etag).toBe('"0"');
  await task.update({ priority: 1, ifMatch: '0' });
  const worker = ws.workers((await hire('Ana')).sid);
  const [reservation] = await task.reservations.list();
  for (const stale of [
    () => task.update({ priority: 2, ifMatch: '"0"' }),
    () => task.remove({ ifMatch: '0' }),
    () => worker.update({ friendlyName: 'Anna', ifMatch: '7' }),
    () => worker.remove({ ifMatch: '7' }),
    () => task.reservations(reservation.sid).update({ reservationStatus: 'accepted', ifMatch: '7' }),
  ]) {
    expect((await errorOf(stale())).slice(0, 2)).toEqual([412, 20412]);
  }
});

test("a task that times out in its workflow, or outlives its TTL, is canceled in Twilio's words", async () => {
  const { ws, post, queue, statusBecomes, workflow } = await newCentre();
  const filters = [
    {
      friendlyName: 'Quick',
      expression: '1==1',
      timeout: 9,
      targets: [{ queue: queue.sid, timeout: '1', priority: '7', expression: null }],
    },
  ];
  const quick = await ws.workflows.create({
    friendlyName: 'Quick',
    configuration: JSON.stringify({ filters }),
  });
  expect((await errorOf(post()))[2]).toMatch(/^WorkflowSid: Missing. The workspace has several workflows/);
  const [timed, expired] = [
    await post({}, { workflowSid: quick.sid }),
    await post({}, { workflowSid: workflow.sid, timeout: 1 }),
  ];
  expect(await statusBecomes(timed, 'canceled')).toMatchObject({
    reason: 'Task canceled on Workflow timeout',
    priority: 7,
  });
  expect((await statusBecomes(expired, 'canceled')).reason).toBe('Task TTL Exceeded');
});

test('a routing target goes straight to a worker, even one who is offline', async () => {
  const { ws, post, reservationOf } = await newCentre();
  const worker = await ws.workers.create({ friendlyName: 'Ana' });
  const task = await post({}, { routingTarget: worker.sid });
  expect([task.routingTarget, task.ignoreCapacity, (await reservationOf(task)).workerSid]).toEqual([
    worker.sid,
    true,
    worker.sid,
  ]);
});

describe('after a day at a small centre', () => {
  let centre, ana, done, waiting;
  beforeAll(async () => {
    centre = await newCentre();
    const { ws, hire, post, reservationOf, activities } = centre;
    ana = await hire('Ana');
    await ws.workers((await hire('Ben')).sid).update({ activitySid: activities.Offline });
    done = await post({ step: 1 });
    await ws.tasks(done.sid).update({ attributes: '{"step":2}' });
    await ws
      .tasks(done.sid)
      .reservations((await reservationOf(done)).sid)
      .update({ reservationStatus: 'accepted' });
    await ws.tasks(done.sid).update({ assignmentStatus: 'completed' });
    await ws.tasks((await post()).sid).update({ assignmentStatus: 'canceled' });
    waiting = await post({}, { priority: 3 });
    await post({}, { priority: 3 });
    await post({}, { taskChannel: 'chat' });
  });

  test("a task's events are listed newest first, each with the attributes of its time", async () => {
    const { ws } = centre;
    const events = await ws.events.list({ taskSid: done.sid, pageSize: 3 });
    expect(
      events
        .map(({ eventType, eventData }) => `${eventType} ${JSON.parse(eventData.task_attributes).step}`)
        .reverse(),
    ).toEqual([
      ...[
        'task.created 1',
        'workflow.entered 1',
        'workflow.target-matched 1',
        'task-queue.entered 1',
        'reservation.created 1',
      ],
      ...['task.updated 2', 'reservation.accepted 2', 'task.completed 2', 'reservation.completed 2'],
    ]);
    expect((await ws.events(events[0].sid).fetch()).toJSON()).toEqual(events[0].toJSON());
    expect(await ws.events.list({ eventType: 'worker.activity.update' })).toMatchObject([
      { eventData: { worker_name: 'Ben', worker_activity_name: 'Offline' } },
    ]);
    expect(await ws.events.list({ endDate: new Date(Date.now() - 3_600_000) })).toEqual([]);
  });

  test('real-time statistics count the tasks and workers of each scope', async () => {
    const { ws, queue, workflow } = centre;
    const tasks = {
      totalTasks: 3,
      tasksByStatus: { pending: 1, reserved: 2, assigned: 0, wrapping: 0 },
      tasksByPriority: { 0: 1, 3: 2 },
      longestTaskWaitingSid: waiting.sid,
    };
    expect(await ws.realTimeStatistics().fetch()).toMatchObject({ ...tasks, totalWorkers: 2 });
    expect(await ws.workflows(workflow.sid).realTimeStatistics().fetch()).toMatchObject(tasks);
    expect(await ws.taskQueues(queue.sid).realTimeStatistics().fetch()).toMatchObject({
      ...tasks,
      totalAvailableWorkers: 1,
      totalEligibleWorkers: 2,
    });
    expect((await ws.realTimeStatistics().fetch({ taskChannel: 'chat' })).totalTasks).toBe(1);
    const { activityStatistics } = await ws.workers.realTimeStatistics().fetch();
    expect(activityStatistics.map(({ friendly_name, workers }) => `${friendly_name} ${workers}`)).toEqual([
      'Offline 1',
      'Available 1',
      'Unavailable 0',
    ]);
    expect(await ws.taskQueues.bulkRealTimeStatistics.create({ queueSids: [queue.sid] })).toMatchObject({
      taskQueueResponseCount: 1,
      taskQueueData: [{ total_tasks: 3 }],
    });
  });

  test('cumulative statistics count what happened in the window', async () => {
    const { ws, queue, workflow } = centre;
    const counts = {
      reservationsCreated: 4,
      reservationsAccepted: 1,
      reservationsCanceled: 1,
      tasksCompleted: 1,
      tasksCanceled: 1,
    };
    expect(await ws.cumulativeStatistics().fetch({ splitByWaitTime: '600' })).toMatchObject({
      ...counts,
      tasksCreated: 5,
      splitByWaitTime: {
        600: {
          below: { reservations_accepted: 1, tasks_canceled: 1 },
          above: { reservations_accepted: 0, tasks_canceled: 0 },
        },
      },
    });
    expect(await ws.workflows(workflow.sid).cumulativeStatistics().fetch()).toMatchObject({
      ...counts,
      tasksEntered: 5,
    });
    expect(await ws.taskQueues(queue.sid).cumulativeStatistics().fetch()).toMatchObject({
      ...counts,
      tasksEntered: 5,
      tasksMoved: 0,
    });
    expect(await ws.workers.cumulativeStatistics().fetch({ taskChannel: 'chat' })).toMatchObject({
      reservationsCreated: 1,
    });
    expect(
      (await ws.cumulativeStatistics().fetch({ endDate: new Date(Date.now() - 3_600_000) })).tasksCreated,
    ).toBe(0);

    for (const context of [ws, ws.workflows(workflow.sid), ws.taskQueues(queue.sid)]) {
      expect(await context.statistics().fetch()).toMatchObject({
        realtime: { total_tasks: 3 },
        cumulative: { tasks_completed: 1 },
      });
    }
    expect(await ws.workers.statistics().fetch({ friendlyName: 'Ben' })).toMatchObject({
      realtime: { total_workers: 1 },
      cumulative: { reservations_created: 0 },
    });
    expect((await ws.workers(ana.sid).statistics().fetch()).cumulative).toMatchObject({
      reservations_accepted: 1,
      activity_durations: { length: 3 },
    });
    expect(await ws.taskQueues.statistics.list()).toMatchObject([
      { taskQueueSid: queue.sid, cumulative: { tasks_entered: 5 } },
    ]);
  });
});

test('a Baton key works under any SK name, within its role and its workspace', async () => {
  const [{ sid, native, hire, post, reservationOf }, other] = [await newCentre(), await newCentre()];
  const [ana, ben] = [await hire('Ana'), await hire('Ben')];
  const asBen = twilioClient(sharedEnv(), [
    'SKanything',
    (await native.keys.create({ agent: 'Ben', role: 'member' })).key,
  ]);
  const ws = asBen.workspaces(sid);
  const task = await post();
  const reservation = await reservationOf(task);

  expect(sidsOf(await asBen.workspaces.list())).toEqual([sid]);
  expect(
    (await ws.workers(ben.sid).update({ activitySid: (await ws.fetch()).defaultActivitySid })).available,
  ).toBe(false);
  for (const [request, status] of [
    [() => ws.workers(ben.sid).update({ attributes: '{"admin":true}' }), 403],
    [() => ws.workers(ana.sid).update({ activitySid: ben.activitySid }), 403],
    [() => ws.tasks(task.sid).reservations(reservation.sid).update({ reservationStatus: 'accepted' }), 403],
    [() => ws.taskQueues.create({ friendlyName: 'Mine' }), 403],
    [() => asBen.workspaces(other.sid).fetch(), 404],
    [() => other.ws.tasks(task.sid).fetch(), 404],
    [() => other.ws.tasks.create({ workflowSid: task.workflowSid }), 400],
    [() => twilioClient(sharedEnv(), [sharedEnv().BATON_TWILIO_ACCOUNT_SID, 'wrong']).workspaces.list(), 401],
  ]) {
    expect([String(request), (await errorOf(request()))[0]]).toEqual([String(request), status]);
  }
});

test.each([
  ['Tasks', 'Attributes=[1]', /^Attributes: Must be a JSON object/],
  ['Tasks', 'Attributes={a:1}', /^Attributes: This is not valid JSON/],
  ['Tasks', 'Attributes[a]=1', /^Attributes: Arrived as an object/],
  ['Tasks', `Attributes={"a":"${'x'.repeat(4090)}"}`, /at most 4096 characters/],
  ['Tasks', 'Attributes={"a":"\\u0000"}', /NUL character/],
  ['Tasks', 'Priority=high', /^Priority: Expected a number/],
  ['Tasks', 'TaskChannel=fax', /^TaskChannel: There is no channel "fax"/],
  ['Tasks', '{"Attributes": "{}"}', /The body is JSON/],
  ['Workers', 'FriendlyName=%ff', /not valid form encoding/],
  ['Workers', 'FriendlyName=a%00', /NUL character/],
  ['Workers', '', /^FriendlyName: Missing/],
  ['TaskQueues', 'FriendlyName=Q&TargetWorkers=skill-level > 3', /^TargetWorkers: .*column 6/i],
  [
    'Workflows',
    'FriendlyName=W&Configuration={"filters":[{"expression":"1==1","targets":[{}]}]}',
    /^Configuration.filters\[0\].targets\[0\].queue: /,
  ],
  [
    'Workflows',
    'FriendlyName=W&Configuration={}&AssignmentCallbackUrl=ftp://x',
    /is not an http or https URL/,
  ],
])(
  "POST %s (case %#) gets Twilio's error shape, and a message that helps",
  async (collection, body, message) => {
    const { BATON_URL, BATON_TWILIO_ACCOUNT_SID, BATON_TWILIO_AUTH_TOKEN } = sharedEnv();
    const { sid } = await twilioClient().workspaces.create({ friendlyName: 'Errors', template: 'FIFO' });
    const headers = {
      authorization: `Basic ${btoa(`${BATON_TWILIO_ACCOUNT_SID}:${BATON_TWILIO_AUTH_TOKEN}`)}`,
    };
    const response = await fetch(`${BATON_URL}/v1/Workspaces/${sid}/${collection}`, {
      method: 'POST',
      headers,
      body,
    });
    expect([response.status, await response.json()]).toMatchObject([
      400,
      { status: 400, code: 20001, message: expect.stringMatching(message), more_info: expect.any(String) },
    ]);
  },
);

test("the tests above made every request that the SDK's taskrouter.v1 can make", () => {
  const folder = `${ROOT}node_modules/twilio/lib/rest/taskrouter/v1/`;
  const sources = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.js'));
  // In the SDK's source, each path is followed by the methods that are sent to it.
  const possible = sources.flatMap((name) =>
    readFileSync(folder + name, 'utf8')
      .split(/uri = `/)
      .slice(1)
      .flatMap((part) =>
        [...part.matchAll(/method: "(\w+)"/g)].map(
          ([, method]) => `${method.toUpperCase()} ${part.split('`')[0].replace(/\$\{\w+\}/g, '{}')}`,
        ),
      ),
  );
  expect(new Set(possible).size).toBeGreaterThan(55);
  expect([...new Set(possible)].filter((request) => !requestsMade.has(request))).toEqual([]);
});
