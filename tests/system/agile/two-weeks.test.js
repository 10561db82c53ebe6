import { connectTemporal } from '../../support/temporal.js';
import { startTimeSkippingBaton } from '../../support/time-skipping.js';
import { complete, finish, fire, meetings, plannedSprint, sprintWhen } from './driving.js';

const DAY = 86_400_000;

let baton, temporal;
beforeAll(async () => {
  baton = await startTimeSkippingBaton();
  temporal = connectTemporal(baton.env);
});
afterAll(async () => {
  await temporal.connection.close();
  await baton.stop();
});

test('a whole two-week sprint, from planning to its velocity record', async () => {
  const { workspace } = baton;
  const { sprints, config } = workspace.admin;
  const { ceremonies } = (await config.get()).workflow.sprint;
  const sync = {
    name: 'sync',
    protocol: 'round_robin',
    frequency: 'weekly',
    policy_override: { strategy: 'hybrid', strategy_config: { trigger: 'sprint_midpoint' } },
  };
  await config.update({
    workflow: { sprint: { ceremony_policy: { strategy: 'calendar' }, ceremonies: [...ceremonies, sync] } },
  });
  const id = await plannedSprint(workspace, { a: 3, b: 5, c: 8, d: 12 });
  const start = Date.parse((await sprints.advance(id)).start_date);
  const skipTo = async (day) => baton.skip(Math.round(start + day * DAY - (await baton.now())));

  const finishedOn = { 2: 'a', 4: 'b', 12: 'c' };
  for (let day = 1; day < 14; day++) {
    if (finishedOn[day]) {
      await skipTo(day - 0.5);
      await finish(workspace, finishedOn[day]);
    }
    await meetings(workspace, id);
    await skipTo(day);
    // This server has no Schedules.
    await fire(temporal, workspace, id, 'daily_standup');
    expect(await meetings(workspace, id, 'daily_standup')).toHaveLength(day);
  }
  expect((await sprints.get(id)).status).toBe('active');
  await skipTo(14);
  await sprintWhen(workspace, id, ({ status }) => status === 'in_review');

  const standups = await meetings(workspace, id, 'daily_standup');
  expect(standups.map(({ agenda }) => agenda.done.tasks[0]?.id ?? '-').join('')).toBe('-a-b-------c--');
  const others = (await meetings(workspace, id)).filter(({ ceremony }) => ceremony !== 'daily_standup');
  // The midpoint falls on day 3.5, and starts the week again: its timer is due on day 10.5, and is seen by day 11.
  expect(
    others.map(({ ceremony, reason, at }) => [
      ceremony,
      reason,
      Math.ceil((Date.parse(at) - start) / DAY - 0.01),
    ]),
  ).toEqual([
    ['sync', 'sprint_midpoint', 4],
    ['sync', 'calendar', 11],
    ['sprint_planning', 'calendar', 14],
    ['sprint_review', 'calendar', 14],
    ['retrospective', 'calendar', 14],
  ]);

  const { days } = await sprints.burndown(id);
  expect(days.map(({ remaining }) => remaining)).toEqual([
    28, 28, 25, 25, 20, 20, 20, 20, 20, 20, 20, 20, 12, 12, 12,
  ]);
  expect([days[0].ideal, days[7].ideal, days[14].ideal]).toEqual([28, 14, 0]);
  await complete(workspace, id);
  expect((await sprints.velocity()).rolling).toMatchObject({
    primary_value: 16 / 14,
    primary_unit: 'pts/day',
  });
});
