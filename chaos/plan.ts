import type { Dice } from './dice.js';

export interface Fault {
  /** SIGKILL and a start; SIGSTOP and SIGCONT; or SIGTERM and a start, for one victim after the other. */
  action: 'kill' | 'pause' | 'roll';
  victims: string[];
  /** How long the victims stay dead or paused. */
  downMs: number;
}

/**
 * Past the 10 seconds of a workflow task, and past the 30 of an activity and of an idle transaction,
 * so that a paused worker wakes up holding work that has been given away.
 */
const LONG_PAUSES_MS = [12_000, 12_000, 35_000];

/**
 * The faults of a run, with exactly so many kills. Victims are dealt from a shuffled deck, so every server has
 * been killed once before any is dealt again.
 *
 * @param rolled The servers of a rolling restart. There is one halfway, unless this is empty.
 */
export function planFaults(dice: Dice, servers: string[], kills: number, rolled: string[]): Fault[] {
  const faults: Fault[] = [];
  let deck: string[] = [];
  for (let left = kills; left > 0;) {
    if (deck.length === 0) deck = dice.shuffle(servers);
    const victims = deck.splice(0, Math.min(left, dice.pick([1, 1, 1, 2, 2, 3, servers.length])));
    left -= victims.length;
    faults.push({ action: 'kill', victims, downMs: dice.between(0, 1500) });

    if (faults.length === 1 || dice.oneIn(3)) {
      const paused = dice.shuffle(servers).slice(0, dice.between(1, 2));
      const downMs = faults.length > 1 && dice.oneIn(3) ? dice.pick(LONG_PAUSES_MS) : dice.between(500, 4000);
      faults.push({ action: 'pause', victims: paused, downMs });
    }
  }
  const roll: Fault = { action: 'roll', victims: rolled, downMs: 0 };
  return rolled.length > 0 ? faults.toSpliced(Math.floor(faults.length / 2), 0, roll) : faults;
}

export function describeFault({ action, victims, downMs }: Fault): string {
  return `${action} ${victims.join(', ')}${action === 'roll' ? '' : ` for ${downMs} ms`}`;
}
