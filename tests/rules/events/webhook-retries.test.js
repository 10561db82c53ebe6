import {
  consequenceOf,
  DOWN_AFTER,
  faultOfStatus,
  retryAfterMs,
} from '../../../shared/events/webhook-retries.js';

const HOUR = 3_600_000;
const attempt = { response_status: 500, error: 'The receiver answered 500.' };
const after = (more) =>
  consequenceOf({
    attempt,
    attemptCount: 1,
    failedDeliveries: 1,
    failingForMs: 0,
    pauseAfterMs: 24 * HOUR,
    ...more,
  });

test("a delivery's pauses double from a second up to ten minutes", () => {
  const pauses = [1, 2, 3, 10, 11, 5000].map((attemptCount) => after({ attemptCount }).retryInMs / 1000);
  expect(pauses).toEqual([1, 2, 4, 512, 600, 600]);
});

test('one event that keeps failing does not hold back the others', () => {
  expect(after({ attemptCount: 50, failingForMs: HOUR }).restMs).toBe(0);
});

test('a receiver that fails everything is probed less often the longer it is down', () => {
  const rests = [0, 60_000, HOUR].map(
    (failingForMs) => after({ failedDeliveries: DOWN_AFTER, failingForMs }).restMs,
  );
  expect(rests).toEqual([1000, 15_000, 600_000]);
});

test('Retry-After is honoured, as seconds or a date, up to ten minutes', () => {
  const now = Date.parse('2030-01-01T00:00:00Z');
  const headers = [
    '30',
    'Tue, 01 Jan 2030 00:02:00 GMT',
    '9'.repeat(400),
    'Mon, 01 Jan 2001 00:00:00 GMT',
    'soon',
    undefined,
  ];
  expect(headers.map((header) => after({ retryAfterMs: retryAfterMs(header, now) }).restMs)).toEqual([
    30_000, 120_000, 600_000, 0, 0, 0,
  ]);
});

test('a webhook is paused by 410, or by failing for too long', () => {
  expect(after({ failingForMs: 23 * HOUR }).pauseReason).toBeNull();
  expect(after({ failingForMs: 24 * HOUR }).pauseReason).toContain('The receiver answered 500.');
  expect(after({ attempt: { response_status: 410 } }).pauseReason).toContain('410 Gone');
});

test('only 2xx acknowledges an event', () => {
  expect([199, 200, 299, 300, 404].filter((status) => faultOfStatus(status) === null)).toEqual([200, 299]);
});
