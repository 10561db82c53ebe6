import { messageOf } from '../../shared/setup-error.js';
import {
  type ClaimedSignal,
  claimSignals,
  msUntilNextSignal,
  postponeSignal,
  removeSignal,
  SIGNAL_CHANNEL,
} from '../../store/signals/outbox.js';
import { WakeUp } from '../../store/wake-up.js';
import type { Stoppable, WorkerContext } from '../context.js';
import { deliverSignal } from './deliver.js';

const MAX_IN_FLIGHT = 16;
const DELIVERY_TIMEOUT_MS = 4000;
const LEASE_MS = 5000;
const RETRY_MS = { first: 100, longest: 10_000 };

/** Empties the signal outbox: at least once, and in order for each workflow. Any number of relays may run at once. */
export function startSignalRelay(context: WorkerContext): Stoppable {
  const { db, notifications, temporal, log } = context;
  const wakeUp = new WakeUp();
  const inFlight = new Set<Promise<void>>();
  const stopping = new AbortController();
  const stopListening = notifications.listen(SIGNAL_CHANNEL, wakeUp.wake);

  async function relay(signal: ClaimedSignal): Promise<void> {
    const { workflow_id, attempts } = signal;
    try {
      await temporal.withDeadline(Date.now() + DELIVERY_TIMEOUT_MS, () => deliverSignal(context, signal));
      await removeSignal(db, signal);
    } catch (error) {
      log.warn(
        { workflow_id, attempts, reason: messageOf(error) },
        'Could not deliver a signal; it will be tried again',
      );
      // If this fails too, the lease runs out to the same effect.
      await postponeSignal(db, signal, Math.min(RETRY_MS.first * 2 ** attempts, RETRY_MS.longest)).catch(
        () => undefined,
      );
    }
  }

  /** Starts what is due, and returns how long to sleep. While any delivery is in flight, its end wakes the loop. */
  async function startDue(): Promise<number | undefined> {
    const room = MAX_IN_FLIGHT - inFlight.size;
    if (room === 0) return undefined;
    const claimed = await claimSignals(db, room, LEASE_MS);
    for (const signal of claimed) {
      const delivery = relay(signal).finally(() => {
        inFlight.delete(delivery);
        wakeUp.wake();
      });
      inFlight.add(delivery);
    }
    return claimed.length === room ? undefined : msUntilNextSignal(db);
  }

  async function run(): Promise<void> {
    while (!stopping.signal.aborted) await wakeUp.wait(await startDue().catch(() => 1000));
    await Promise.all(inFlight);
  }

  const running = run();
  return {
    async stop() {
      stopListening();
      stopping.abort();
      wakeUp.wake();
      await running;
    },
  };
}
