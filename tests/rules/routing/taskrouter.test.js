import { createHmac } from 'node:crypto';
import { signedText } from '../../../shared/taskrouter/account.js';
import { activityDurations, Tally } from '../../../shared/taskrouter/statistics.js';

const WINDOW = { start: new Date(100_000).toISOString(), end: new Date(200_000).toISOString() };

test('the signature is over the URL and the fields in order of name', () => {
  const text = signedText('https://app.example/assign?x=1', {
    TaskSid: 'WT1',
    EventType: 'task.created',
    TaskAttributes: '{"a":"é"}',
  });
  expect(createHmac('sha1', 'secret').update(text).digest('base64')).toBe('QrGK9+rukaNczYmAAPkKjrnwJPc=');
});

test("a queue's waits are measured from creation and from entering it, and a step elsewhere is a move", () => {
  const tally = new Tally(WINDOW, [20], 'b');
  const happening = (type, at, more) =>
    tally.add({
      type,
      at: at * 1000,
      created_at: 100_000,
      queue_entered_at: 105_000,
      queue: 'b',
      previous_queue: null,
      ...more,
    });
  happening('route.step_entered', 105, { previous_queue: 'a' });
  happening('route.step_entered', 106, { previous_queue: 'b' });
  happening('route.step_entered', 107, { previous_queue: 'b', queue: 'c' });
  happening('offer.accepted', 110);
  happening('offer.accepted', 130);
  happening('task.state_changed', 150, { to: 'cancelled' });

  expect([tally.count('entered'), tally.tasks()]).toMatchObject([
    1,
    {
      tasks_moved: 1,
      avg_task_acceptance_time: 20,
      wait_duration_until_accepted: { avg: 20, min: 10, max: 30, total: 40 },
      wait_duration_in_queue_until_accepted: { avg: 15, min: 5, max: 25, total: 30 },
      wait_duration_until_canceled: { total: 50 },
      split_by_wait_time: {
        20: {
          below: { reservations_accepted: 1, tasks_canceled: 0 },
          above: { reservations_accepted: 1, tasks_canceled: 1 },
        },
      },
    },
  ]);
});

test('time in an activity counts only inside the window', () => {
  const stays = [
    [0, 50],
    [50, 130],
    [190, 900],
  ].map(([from, until]) => ({ presence: 'idle', from: from * 1000, until: until * 1000 }));
  expect(activityDurations([{ id: 'idle', sid: 'WA1', name: 'Idle' }], stays, WINDOW)).toEqual([
    { sid: 'WA1', friendly_name: 'Idle', avg: 20, min: 10, max: 30, total: 40 },
  ]);
});
