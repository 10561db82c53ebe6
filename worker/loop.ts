import { setTimeout as delay } from 'node:timers/promises';
import { type BackOff, pauseAfter } from '../shared/events/back-off.js';
import { messageOf } from '../shared/setup-error.js';
import { WakeUp } from '../store/wake-up.js';
import type { Stoppable, WorkerContext } from './context.js';

export type RelayContext = Pick<WorkerContext, 'db' | 'notifications' | 'env' | 'log'>;

const RETRY: BackOff = { firstMs: 250, longestMs: 10_000 };

export interface Job {
  name: string;
  /** The notifications that mean there may be work. A job without any goes by the clock alone. */
  channel?: string;
  /**
   * Does what is due. Returns the ms until more is, or undefined to sleep until woken. It may call
   * `progressed` to make a later failure count as a first one.
   */
  round: (stopping: AbortSignal, progressed: () => void) => Promise<number | undefined>;
}

/** Runs a job whenever there may be work, and never otherwise. A round that fails is repeated, with back-off. */
export function startLoop({ notifications, log }: RelayContext, job: Job): Stoppable & { wake: () => void } {
  const wakeUp = new WakeUp();
  const stopping = new AbortController();
  const stopListening = job.channel ? notifications.listen(job.channel, wakeUp.wake) : undefined;

  async function run(signal: AbortSignal): Promise<void> {
    let failures = 0;
    while (!signal.aborted) {
      try {
        const sleepMs = await job.round(signal, () => (failures = 0));
        failures = 0;
        await wakeUp.wait(sleepMs);
      } catch (error) {
        if (error === signal.reason) return;
        failures++;
        log.warn(
          { job: job.name, failures, reason: messageOf(error) },
          'A background job failed; trying again',
        );
        // News does not cut this short, or a busy system would hammer a receiver that is down.
        await delay(pauseAfter(failures, RETRY), undefined, { signal }).catch(() => undefined);
      }
    }
  }

  const running = run(stopping.signal);
  return {
    wake: wakeUp.wake,
    async stop() {
      stopListening?.();
      stopping.abort();
      wakeUp.wake();
      await running;
    },
  };
}
