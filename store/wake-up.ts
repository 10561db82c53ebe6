const MAX_TIMER_MS = 2 ** 31 - 1;

/** Lets one loop wait for news, without missing what arrives while it is busy. */
export class WakeUp {
  #pending = false;
  #resolve: (() => void) | undefined;

  readonly wake = (): void => {
    this.#pending = true;
    this.#resolve?.();
  };

  /** Resolves to true once woken, at once if that happened since the last wait, and to false at the timeout. */
  async wait(timeoutMs = MAX_TIMER_MS): Promise<boolean> {
    if (!this.#pending) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        this.#resolve = resolve;
        timer = setTimeout(resolve, Math.min(Math.max(timeoutMs, 0), MAX_TIMER_MS));
      });
      clearTimeout(timer);
    }
    const woken = this.#pending;
    this.#pending = false;
    return woken;
  }
}
