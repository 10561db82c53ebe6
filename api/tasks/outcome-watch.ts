import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import type { Request } from '../../shared/tasks/repeats.js';
import type { Queries } from '../../store/database.js';
import type { Notifications } from '../../store/notifications.js';
import { findOutcome, OUTCOME_CHANNEL, outcomeNotice } from '../../store/tasks/outcomes.js';
import { WakeUp } from '../../store/wake-up.js';

/** Tells requests in flight when their outcome has been stored. */
export class OutcomeWatch {
  readonly #waiting = new Map<string, Set<WakeUp>>();

  constructor(
    private readonly db: Queries,
    notifications: Notifications,
  ) {
    notifications.listen(OUTCOME_CHANNEL, (notice) => {
      const groups = notice === undefined ? this.#waiting.values() : [this.#waiting.get(notice) ?? []];
      for (const group of groups) for (const wakeUp of group) wakeUp.wake();
    });
  }

  /**
   * Watches for a request's outcome while `work` runs. The watch begins first, so that nothing is missed.
   * `work` gets a function that waits for the outcome until a given time.
   */
  async during<Result>(
    address: TaskAddress,
    request: Request,
    work: (awaitOutcome: (until: number) => Promise<Outcome | undefined>) => Promise<Result>,
  ): Promise<Result> {
    const notice = outcomeNotice(address, request.request_id);
    const wakeUp = new WakeUp();
    const group = this.#waiting.get(notice) ?? new Set();
    this.#waiting.set(notice, group.add(wakeUp));
    try {
      return await work((until) => this.#awaitOutcome(address, request, wakeUp, until));
    } finally {
      group.delete(wakeUp);
      if (group.size === 0) this.#waiting.delete(notice);
    }
  }

  async #awaitOutcome(address: TaskAddress, request: Request, wakeUp: WakeUp, until: number) {
    let readFailed = false;
    do {
      await wakeUp.wait(Math.min(until - Date.now(), readFailed ? 250 : Infinity));
      const outcome = await findOutcome(this.db, address, request).catch(() => undefined);
      if (outcome) return outcome;
      readFailed = outcome === undefined;
    } while (Date.now() < until);
    return undefined;
  }
}
