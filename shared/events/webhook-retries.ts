import { type BackOff, pauseAfter } from './back-off.js';
import type { Attempt } from './webhooks.js';

const RETRY: BackOff = { firstMs: 1000, longestMs: 600_000 };

/** When this many different deliveries fail in a row, the fault is taken to be the receiver's, not an event's. */
export const DOWN_AFTER = 8;

export const DEFAULT_PAUSE_AFTER_SECONDS = 86_400;

export interface Failure {
  attempt: Attempt;
  /** This delivery's attempts, counting this one. */
  attemptCount: number;
  /** Different deliveries that have failed since the last success, counting this one. */
  failedDeliveries: number;
  failingForMs: number;
  pauseAfterMs: number;
  /** The receiver's `Retry-After`. */
  retryAfterMs?: number;
}

export interface Consequence {
  /** Until this delivery is tried again. */
  retryInMs: number;
  /** Until anything is sent to this receiver again. */
  restMs: number;
  pauseReason: string | null;
}

function pauseReason({ attempt, failingForMs, pauseAfterMs }: Failure): string | null {
  if (attempt.response_status === 410) return 'The receiver answered 410 Gone.';
  if (failingForMs < pauseAfterMs) return null;
  return `No delivery has succeeded for too long. The last error: ${attempt.error ?? ''}`;
}

export function consequenceOf(failure: Failure): Consequence {
  const { attemptCount, failedDeliveries, failingForMs, retryAfterMs = 0 } = failure;
  // A receiver that is down is probed with one delivery at a time, however long its backlog is. The probes
  // thin out with the length of the outage, so its return is noticed within a quarter of that length.
  const probeMs = failedDeliveries >= DOWN_AFTER ? Math.max(failingForMs / 4, RETRY.firstMs) : 0;
  const restMs = Math.min(Math.max(probeMs, retryAfterMs), RETRY.longestMs);
  return {
    retryInMs: Math.max(pauseAfter(attemptCount, RETRY), restMs),
    restMs,
    pauseReason: pauseReason(failure),
  };
}

/** Reads a `Retry-After` header: seconds, or a date. */
export function retryAfterMs(header: string | undefined, now: number): number | undefined {
  if (!header) return undefined;
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - now;
  return ms > 0 ? ms : undefined;
}

/** What is wrong with an answer, or null if it acknowledges the event. */
export function faultOfStatus(status: number): string | null {
  if (status >= 200 && status < 300) return null;
  const advice = status >= 300 && status < 400 ? ' Redirects are not followed: give the final URL.' : '';
  return `The receiver answered ${status}.${advice}`;
}
