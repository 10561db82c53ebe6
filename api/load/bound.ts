import { Refusal } from '../../shared/problems.js';

/** A limit on how much is held at once. Past it, callers are turned away at once: a queue would only grow. */
export class Bound {
  #held = 0;

  /** @param what What is counted, as the refusal names it. */
  constructor(
    readonly limit: number,
    private readonly what: string,
  ) {}

  get held(): number {
    return this.#held;
  }

  /** Throws `overloaded`, or returns the function that gives the amount back. Calling that twice does no harm. */
  take(amount = 1): () => void {
    if (this.#held + amount > this.limit) {
      throw new Refusal(
        'overloaded',
        `This server is at its limit of ${this.limit} ${this.what}. Nothing was sent. Try again shortly.`,
      );
    }
    this.#held += amount;
    let owed = amount;
    return () => {
      this.#held -= owed;
      owed = 0;
    };
  }
}
