import { taskWhen } from '../../support/baton.js';
import { cutOffDatabase } from '../../support/outage.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal } from '../../support/temporal.js';
import { startTimeSkippingBaton } from '../../support/time-skipping.js';

const DAY = 86_400;

let baton, admin;
beforeAll(async () => {
  baton = await startTimeSkippingBaton();
  admin = baton.workspace.admin;
});
afterAll(() => baton.stop());

const inDays = async (days) => new Date((await baton.now()) + days * DAY * 1000).toISOString();
const typesOf = async (id) => (await admin.tasks.history(id)).map(({ type }) => type);

test('a deadline passes once, and the escalations follow it one by one', async () => {
  const { id } = await taskIn(baton.workspace, 'in_progress', {
    deadline: await inDays(14),
    escalations: [
      { after_seconds: 7 * DAY, assignee: 'lead' },
      { after_seconds: DAY, priority: 'critical' },
    ],
  });
  await baton.skip('13 days');
  expect(await admin.tasks.comment(id, { note: 'A day to go' })).toMatchObject({ overdue: false });

  await baton.skip('3 days');
  const urgent = await taskWhen(admin, id, ({ priority }) => priority === 'critical');
  expect(urgent).toMatchObject({ overdue: true, status: 'in_progress', assigned_to: 'ana' });

  await baton.skip('60 days');
  expect(await admin.tasks.comment(id, { note: 'Much later' })).toMatchObject({
    status: 'assigned',
    assigned_to: 'lead',
  });
  expect((await typesOf(id)).filter((type) => /overdue|escalated/.test(type))).toEqual([
    'task.overdue',
    'task.escalated',
    'task.escalated',
  ]);
});

test('a deadline that is moved fires at its new time, even years away', async () => {
  const { id } = await taskIn(baton.workspace, 'assigned', { deadline: await inDays(1) });
  await admin.tasks.edit(id, { changes: { deadline: await inDays(800) } });
  await baton.skip('799 days');
  expect(await admin.tasks.comment(id, { note: 'Not yet' })).toMatchObject({ overdue: false });
  await baton.skip('2 days');
  expect(await taskWhen(admin, id, ({ overdue }) => overdue)).toMatchObject({ version: 5 });
});

test('an authorization that nobody grants cancels the task, and one that is granted does not', async () => {
  const [ignored, granted] = [
    await taskIn(baton.workspace, 'auth_required'),
    await taskIn(baton.workspace, 'auth_required'),
  ];
  await baton.workspace.as('ben').tasks.authorize(granted.id);
  await baton.skip('2 days');

  const cancelled = await taskWhen(admin, ignored.id, ({ closed_at }) => closed_at);
  expect(cancelled).toMatchObject({ status: 'cancelled', status_reason: 'Authorization timed out' });
  expect(await admin.tasks.comment(granted.id, { note: 'Still open' })).toMatchObject({ status: 'assigned' });
});

test("an hour without Postgres uses a few percent of a workflow's history, and loses no signal", async () => {
  const { id } = await taskIn(baton.workspace, 'assigned');
  const temporal = connectTemporal(baton.env);
  const handle = temporal.workflow.getHandle(baton.workspace.workflowId(id));
  const restore = await cutOffDatabase(baton.env);
  await handle.signal('start', { actor: 'ana' });
  await baton.skip('1 hour');
  const { events } = await handle.fetchHistory();
  await temporal.connection.close();
  await restore();
  await baton.skip('1 minute');

  expect(events.filter((event) => event.timerFiredEventAttributes).length).toBeGreaterThan(100);
  expect(events.length).toBeLessThan(51_200 * 0.03);
  await taskWhen(admin, id, ({ status }) => status === 'in_progress');
});
