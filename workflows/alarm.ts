import { CancellationScope, sleep } from '@temporalio/workflow';

// A timer's length has a limit. A longer wait is made of several.
const LONGEST_SLEEP_MS = 366 * 86_400_000;

/** One durable timer that is left running while the moment it waits for stays the same. It wakes any `condition`. */
export class Alarm {
  #at: number | undefined;
  #scope: CancellationScope | undefined;

  get isDue(): boolean {
    return this.#at !== undefined && this.#at <= Date.now();
  }

  setFor(at: number | undefined): void {
    if (at === this.#at) return;
    this.#scope?.cancel();
    this.#at = at;
    this.#scope = undefined;
    if (at === undefined || this.isDue) return;

    this.#scope = new CancellationScope();
    this.#scope
      .run(async () => {
        while (Date.now() < at) await sleep(Math.min(at - Date.now(), LONGEST_SLEEP_MS));
      })
      .catch(() => undefined);
  }
}
