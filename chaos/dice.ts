import { createHash } from 'node:crypto';

/** Repeatable choices. Each client has dice of its own, so that its choices do not depend on the others' pace. */
export class Dice {
  #rolls = 0;

  constructor(private readonly seed: string) {}

  for(name: string): Dice {
    return new Dice(`${this.seed}/${name}`);
  }

  /** A whole number, with both ends included. */
  between(low: number, high: number): number {
    const roll = createHash('sha256').update(`${this.seed}#${this.#rolls++}`).digest().readUInt32BE();
    return low + (roll % (high - low + 1));
  }

  oneIn(count: number): boolean {
    return this.between(1, count) === 1;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)] as Item;
  }

  shuffle<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.between(0, left.length - 1), 1));
  }
}
