import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import type { Request } from '../../shared/tasks/repeats.js';
import type { Queries } from '../../store/database.js';
import type { Notifications } from '../../store/notifications.js';
import { findOutcome, OUTCOME_CHANNEL, outcomeNotice } from '../../store/tasks/outcomes.js';
import { WakeUp } from '../../store/wake-up.js';

/** Waits for a request's outcome until a given time. */
export type AwaitOutcome = (until: number) => Promise<Outcome | undefined>;

/** Tells requests in flight when their outcome has been stored. */
export class OutcomeWatch {
  readonly #waiting = new Map<string, Set<WakeUp>>();
  #hasGivenUp = false;

  constructor(
    private readonly db: Queries,
    notifications: Notifications,
  ) {
    notifications.listen(OUTCOME_CHANNEL, (notice) => this.#wake(notice));
  }

  get hasGivenUp(): boolean {
    return this.#hasGivenUp;
  }

  /** Ends every wait after one more look, for a server that must stop. */
  giveUp(): void {
    this.#hasGivenUp = true;
    this.#wake(undefined);
  }

  /** Watches for a request's outcome while `work` runs. The watch begins first, so that nothing is missed. */
  async during<Result>(
    address: TaskAddress,
    request: Request,
    work: (awaitOutcome: AwaitOutcome) => Promise<Result>,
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

  #wake(notice: string | undefined): void {
    const groups = notice === undefined ? this.#waiting.values() : [this.#waiting.get(notice) ?? []];
    for (const group of groups) for (const wakeUp of group) wakeUp.wake();
  }

  async #awaitOutcome(address: TaskAddress, request: Request, wakeUp: WakeUp, until: number) {
    let readFailed = false;
    do {
      if (!this.#hasGivenUp) await wakeUp.wait(Math.min(until - Date.now(), readFailed ? 250 : Infinity));
      const outcome = await findOutcome(this.db, address, request).catch(() => undefined);
      if (outcome) return outcome;
      readFailed = outcome === undefined;
    } while (Date.now() < until && !this.#hasGivenUp);
    return undefined;
  }
}
