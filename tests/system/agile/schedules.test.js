import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { findTemporal } from '../../../embedded/temporal-binary.js';
import { newWorkspace, sharedEnv, startSeparateBaton, until } from '../../support/baton.js';
import { connectTemporal } from '../../support/temporal.js';
import { complete, finish, meetings, plannedSprint } from './driving.js';

const DAY = 86_400_000;

let temporal;
beforeAll(() => (temporal = connectTemporal()));
afterAll(() => temporal.connection.close());

const withCeremonies = ({ admin }, ...ceremonies) =>
  admin.config.update({
    workflow: {
      sprint: { ceremonies: ceremonies.map((ceremony) => ({ protocol: 'round_robin', ...ceremony })) },
    },
  });

const scheduleOf = (workspace, sprint, name) =>
  temporal.schedule.getHandle(`ceremony:${workspace.id}:${sprint}:${name}`);
const described = (schedule) => until(() => schedule.describe().catch(() => undefined));

async function listedByTemporal() {
  const args = ['schedule', 'list', '--address', sharedEnv().TEMPORAL_ADDRESS];
  return (await promisify(execFile)(await findTemporal(process.env, () => undefined), args)).stdout;
}

test('a Schedule really fires, shows in temporal schedule list, and is gone when the sprint ends', async () => {
  const workspace = await newWorkspace();
  const { admin } = workspace;
  const id = await plannedSprint(workspace, { a: 1, b: 1, c: 1 }, { name: 'Refunds', project: 'payments' });
  await admin.agents.create({ id: 'cho', attributes: { department: 'risk' } });
  await admin.agents.create({ id: 'dev', attributes: { department: 'sales' } });
  await Promise.all([finish(workspace, 'a'), workspace.as('ana').tasks.start('b'), admin.tasks.block('c')]);
  await withCeremonies(workspace, {
    name: 'standup',
    participants: ['risk'],
    cron: `${new Date(Date.now() + 4000).getUTCSeconds()} * * * * *`,
  });
  await admin.sprints.advance(id);

  const schedule = scheduleOf(workspace, id, 'standup');
  const meeting = await until(async () => (await admin.sprints.ceremonies(id)).data[0], 90_000);
  expect(await admin.tasks.get(meeting.task_id)).toMatchObject({
    type: 'meeting',
    title: 'Standup: Refunds',
    project: 'payments',
    description:
      '1 of 3 tasks done.\n\nDone since last time:\n- a: Do a (ana)\n\nIn progress:\n- b: Do b (ana)\n\nBlocked:\n- c: Do c (ana)',
    metadata: { attendees: ['cho'], protocol: 'round_robin', duration_tokens: 5000 },
  });
  for (const type of ['ceremony.*', `ceremony.standup.${id}`]) {
    const event = await until(
      async () => (await workspace.http('GET', `/events?cursor=0&type=${type}`)).body.data[0],
    );
    expect(event).toMatchObject({
      type: `ceremony.standup.${id}`,
      data: { sprint_id: id, ceremony: 'standup', completed_tasks: 1, total_tasks: 3 },
    });
  }
  await until(async () => (await listedByTemporal()).includes(schedule.scheduleId));

  await schedule.pause();
  expect((await admin.sprints.ceremonies(id)).ceremonies).toMatchObject([
    { held: 1, paused: true, next_at: null },
  ]);
  await complete(workspace, id);
  await until(async () => !(await listedByTemporal()).includes(schedule.scheduleId));
  await expect(schedule.describe()).rejects.toThrow(/not found|already completed/i);
});

test('Temporal keeps a stand-up at 09:30 in Europe/Berlin across a clock change', async () => {
  const workspace = await newWorkspace();
  await withCeremonies(workspace, { name: 'standup', cron: '30 9 * * mon-fri', time_zone: 'europe/berlin' });
  const { id } = await workspace.admin.sprints.create();
  await workspace.admin.sprints.advance(id);
  const schedule = scheduleOf(workspace, id, 'standup');
  const { info } = await described(schedule);
  expect((await workspace.admin.sprints.ceremonies(id)).ceremonies[0].next_at).toBe(
    info.nextActionTimes[0].toISOString(),
  );

  // The clocks go forward on Sunday 29 March 2099.
  const seconds = (day) => ({ seconds: Date.parse(day) / 1000 });
  const { startTime } = await temporal.workflowService.listScheduleMatchingTimes({
    namespace: 'default',
    scheduleId: schedule.scheduleId,
    startTime: seconds('2099-03-27'),
    endTime: seconds('2099-03-31'),
  });
  expect(startTime.map((time) => new Date(Number(time.seconds) * 1000).toISOString())).toEqual([
    '2099-03-27T08:30:00.000Z',
    '2099-03-30T07:30:00.000Z',
  ]);
  await complete(workspace, id);
});

test('Temporal and Baton agree on the next time, whatever a zone or a weekday is called', async () => {
  const workspace = await newWorkspace();
  const calendars = [
    ['0 9 * * FRI-SUN', 'Asia/Kolkata'],
    ['15 */6 * * 7', 'Europe/Kyiv'],
    ['0 0 29 FEB *', 'US/Eastern'],
    ['0 9-17/4 1,15 * *', 'utc'],
  ];
  await withCeremonies(
    workspace,
    ...calendars.map(([cron, time_zone], n) => ({ name: `c${n}`, cron, time_zone })),
  );
  const { id } = await workspace.admin.sprints.create();
  await workspace.admin.sprints.advance(id);
  for (const { name, next_at } of (await workspace.admin.sprints.ceremonies(id)).ceremonies) {
    const { info } = await described(scheduleOf(workspace, id, name));
    expect([name, info.nextActionTimes[0].toISOString()]).toEqual([name, next_at]);
  }
  await complete(workspace, id);
});

test('with the default configuration every ceremony has a Schedule, counted from the activation', async () => {
  const workspace = await newWorkspace();
  const id = await plannedSprint(workspace, { a: 1 });
  const start = Math.ceil(Date.parse((await workspace.admin.sprints.advance(id)).start_date) / 1000) * 1000;
  for (const [name, days] of Object.entries({
    daily_standup: 1,
    sprint_planning: 14,
    sprint_review: 14,
    retrospective: 14,
  })) {
    const { info } = await described(scheduleOf(workspace, id, name));
    expect([name, info.nextActionTimes[0] - start, info.numActionsTaken]).toEqual([name, days * DAY, 0]);
  }
  await scheduleOf(workspace, id, 'daily_standup').trigger();
  expect(await until(async () => (await meetings(workspace, id))[0])).toMatchObject({
    ceremony: 'daily_standup',
    reason: 'calendar',
  });
  await complete(workspace, id);
});

test('a worker that is killed in mid-sprint loses no counter, and three missed stand-ups become one', async () => {
  const baton = await startSeparateBaton();
  try {
    const workspace = await newWorkspace(baton.env);
    await withCeremonies(
      workspace,
      { name: 'standup', frequency: 'daily' },
      { name: 'kickoff', policy_override: { strategy_config: { trigger: 'sprint_start' } } },
      {
        name: 'demo',
        policy_override: { strategy_config: { trigger: 'every_n_completions', every_n_completions: 2 } },
      },
    );
    const id = await plannedSprint(workspace, { a: 1, b: 1, c: 1 });
    await workspace.admin.sprints.advance(id);
    await finish(workspace, 'a');
    expect((await meetings(workspace, id)).map(({ ceremony }) => ceremony)).toEqual(['kickoff']);

    await baton.worker.stop('SIGKILL');
    // Each is let through, as when Temporal itself was down and catches up.
    const schedule = scheduleOf(workspace, id, 'standup');
    for (let missed = 1; missed <= 3; missed++) {
      await temporal.workflow.start('ceremony', {
        workflowId: `${schedule.scheduleId}-${missed}`,
        taskQueue: baton.env.BATON_TASK_QUEUE,
        args: [{ workspace: workspace.id, sprint_id: id, ceremony: 'standup' }],
      });
    }
    await baton.startWorker();
    await Promise.all(
      [1, 2, 3].map((missed) => temporal.workflow.getHandle(`${schedule.scheduleId}-${missed}`).result()),
    );
    await finish(workspace, 'b');

    const held = await meetings(workspace, id);
    expect(held.map(({ ceremony }) => ceremony)).toEqual(['kickoff', 'standup', 'demo']);
    expect(held[2].agenda.done.tasks.map((task) => task.id).toSorted()).toEqual(['a', 'b']);
    expect((await workspace.admin.tasks.list({ type: ['meeting'] })).data).toHaveLength(3);
    await complete(workspace, id);
    await temporal.workflow.getHandle(`sprint:${workspace.id}:${id}`).result();
  } finally {
    await baton.stop();
  }
});
