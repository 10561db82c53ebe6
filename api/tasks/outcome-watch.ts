import type { TaskAddress } from '../../shared/tasks/address.js';
import type { Outcome } from '../../shared/tasks/outcome.js';
import { answerToRepeat, type FirstAnswer, type Request } from '../../shared/tasks/repeats.js';
import type { Queries } from '../../store/database.js';
import type { Notifications } from '../../store/notifications.js';
import { findOutcome, OUTCOME_CHANNEL, requestKey, splitNotice } from '../../store/tasks/outcomes.js';
import { WakeUp } from '../../store/wake-up.js';

/** Waits for a request's outcome until a given time. */
export type AwaitOutcome = (until: number) => Promise<Outcome | undefined>;

interface Waiter {
  address: TaskAddress;
  request: Request;
  wakeUp: WakeUp;
  /** The answer, where its notification held it. */
  heard?: FirstAnswer;
}

const REREAD_MS = 250;

/** Tells requests in flight when their outcome has been stored. */
export class OutcomeWatch {
  readonly #waiting = new Map<string, Set<Waiter>>();

  /** @param givingUp Ends every wait after one more look, for a server that must stop. */
  constructor(
    private readonly db: Queries,
    notifications: Notifications,
    private readonly givingUp: AbortSignal,
  ) {
    givingUp.addEventListener('abort', () => this.#wakeAll());
    notifications.listen(OUTCOME_CHANNEL, (notice) =>
      notice === undefined ? this.#wakeAll() : this.#hear(notice),
    );
  }

  /** Watches for a request's outcome while `work` runs. The watch begins first, so that nothing is missed. */
  async during<Result>(
    address: TaskAddress,
    request: Request,
    work: (awaitOutcome: AwaitOutcome) => Promise<Result>,
  ): Promise<Result> {
    const key = requestKey(address, request.request_id);
    const waiter = { address, request, wakeUp: new WakeUp() };
    const group = this.#waiting.get(key) ?? new Set();
    this.#waiting.set(key, group.add(waiter));
    try {
      return await work((until) => this.#awaitOutcome(waiter, until));
    } finally {
      group.delete(waiter);
      if (group.size === 0) this.#waiting.delete(key);
    }
  }

  #hear(notice: string): void {
    const { key, answer } = splitNotice(notice);
    for (const waiter of this.#waiting.get(key) ?? []) {
      if (answer) waiter.heard = JSON.parse(answer) as FirstAnswer;
      waiter.wakeUp.wake();
    }
  }

  #wakeAll(): void {
    for (const group of this.#waiting.values()) for (const { wakeUp } of group) wakeUp.wake();
  }

  async #awaitOutcome(waiter: Waiter, until: number) {
    const { address, request, wakeUp } = waiter;
    let readFailed = false;
    do {
      if (!this.givingUp.aborted)
        await wakeUp.wait(Math.min(until - Date.now(), readFailed ? REREAD_MS : Infinity));
      if (waiter.heard) return answerToRepeat(request, waiter.heard);
      const outcome = await findOutcome(this.db, address, request).catch(() => undefined);
      if (outcome) return outcome;
      readFailed = outcome === undefined;
    } while (Date.now() < until && !this.givingUp.aborted);
    return undefined;
  }
}
