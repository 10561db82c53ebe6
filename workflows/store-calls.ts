import type { LocalActivityOptions } from '@temporalio/workflow';

/**
 * For local activities that call Postgres. They are tried until they work. Waits past the threshold become
 * timers, each a few events, so an hour's outage adds about a thousand of the 51,200 that a run may have.
 */
export const STORE_CALL: LocalActivityOptions = {
  startToCloseTimeout: '30 seconds',
  localRetryThreshold: '5 seconds',
  retry: { initialInterval: '100 milliseconds', backoffCoefficient: 2, maximumInterval: '20 seconds' },
};
