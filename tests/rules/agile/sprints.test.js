import { burndownOf } from '../../../shared/agile/burndown.js';
import { agendaOf } from '../../../shared/agile/ceremonies/meeting.js';
import { T0 } from '../../support/tasks.js';
import { DAY, TestSprint } from './sprinting.js';

test('a sprint goes down the line, stamps the dates that are missing, and stops at the end', () => {
  const sprint = new TestSprint();
  const statuses = [1, 2, 3, 4].map((day) => sprint.on(day).advance() && sprint.sprint.status);
  expect(statuses).toEqual(['active', 'in_review', 'retrospective', 'completed']);
  expect(sprint.sprint).toMatchObject({
    start_date: '2030-01-02T00:00:00.000Z',
    end_date: '2030-01-05T00:00:00.000Z',
  });
  expect(sprint.advance).toThrow('That is final.');
  expect(() => sprint.send('remove_task', { task_id: 't1' })).toThrow('its status is completed');
});

test('a sprint cannot end before it starts, and a transition sets nothing but dates', () => {
  const sprint = new TestSprint();
  expect(() => sprint.advance({ start_date: '2030-02-01', end_date: '2030-01-31' })).toThrow(
    'end_date: The sprint would end',
  );
  expect(() => sprint.advance({ goal: 'More' })).toThrow('goal: Unknown field');
  expect(sprint.sprint).toMatchObject({ status: 'planning', start_date: null });
});

test('the backlog has a size, and points add up without binary noise', () => {
  const sprint = new TestSprint({ max_tasks_per_sprint: 3 }, { points: [0.1, 0.2] });
  expect(() => sprint.add({ points: 100_000 })).toThrow('past 100000 points');
  expect(() => sprint.add({}, { status: 'cancelled' })).toThrow('it is cancelled');
  sprint.add({});
  expect(() => sprint.add({})).toThrow('max_tasks_per_sprint is 3');
  expect(sprint.sprint).toMatchObject({ story_points_committed: 0.3, task_points: { t3: 0 } });
});

test.each(Object.entries({ simple: 1, medium: 3, complex: 5, epic: 8 }))(
  'a %s task is worth %d',
  (estimated_complexity, points) => {
    const sprint = new TestSprint({}, { points: [] });
    sprint.add({ from_complexity: true }, { estimated_complexity });
    expect(sprint.sprint.story_points_committed).toBe(points);
  },
);

test('a completion counts once, in active or in_review, and leaves with its task', () => {
  const sprint = new TestSprint({}, { points: [1, 2, 4, 8] });
  sprint.advance();
  sprint.finish(1);
  sprint.send('task_changed', {
    task_id: 't1',
    version: 2,
    status: 'completed',
    cost: 0,
    at: '2030-01-01T00:00:00Z',
  });
  sprint.advance();
  sprint.finish(2);
  sprint.advance();
  sprint.finish(3);
  expect(sprint.sprint).toMatchObject({ completed_task_ids: ['t1', 't2'], story_points_completed: 3 });
  sprint.send('remove_task', { task_id: 't2' });
  expect(sprint.sprint).toMatchObject({ story_points_committed: 13, story_points_completed: 1 });
});

test('news that was lost is made up for from the tasks themselves', () => {
  const sprint = new TestSprint({}, { points: [1, 2, 4] });
  sprint.advance();
  sprint.take({ signal: 'catch_up' }, [
    { ...sprint.tasks[0], version: 5, status: 'completed' },
    sprint.tasks[2],
  ]);
  expect(sprint.sprint).toMatchObject({ task_ids: ['t1', 't3'], completed_task_ids: ['t1'] });
});

test('the burndown shows work done and scope removed, and nothing for days to come', () => {
  const sprint = new TestSprint({}, { points: [2, 4, 6], duration_days: 4 });
  expect(burndownOf(sprint.state, T0)).toMatchObject({ remaining: 12, days: [] });
  sprint.advance();
  sprint.on(0.5).finish(1);
  sprint.on(2.5).send('remove_task', { task_id: 't2' });
  expect(
    burndownOf(sprint.state, T0 + 2.7 * DAY).days.map(({ ideal, committed, remaining }) => [
      ideal,
      committed,
      remaining,
    ]),
  ).toEqual([
    [12, 12, 12],
    [9, 12, 10],
    [6, 12, 10],
    [3, 8, 6],
    [0, null, null],
  ]);
});

test('an agenda counts every task and lists thirty', () => {
  const blocked = Array.from({ length: 40 }, (_, n) => ({ id: `b${n}`, status: 'blocked' }));
  const done = ['old', 'new'].map((id) => ({ id, status: 'completed' }));
  expect(agendaOf([...blocked, ...done], ['new'])).toMatchObject({
    done: { count: 1, tasks: [{ id: 'new' }] },
    in_progress: { count: 0 },
    blocked: { count: 40, tasks: { length: 30 } },
  });
});
