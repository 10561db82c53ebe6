import { setTimeout as delay } from 'node:timers/promises';
import type { Spread } from './scenario.js';

export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const [below = NaN, above = below] = sorted.slice(Math.floor(position));
  return below + (above - below) * (position % 1);
}

export const median = (values: number[]) => percentile(values, 0.5);

export function spread(values: number[]): Spread {
  return { median: median(values), min: Math.min(...values), max: Math.max(...values) };
}

/** The spread of the ratios of the rounds, each taken between neighbours in time. */
export function ratio(ours: number[], theirs: number[]): Spread {
  return spread(ours.map((value, round) => value / (theirs[round] ?? NaN)));
}

export async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** How long each of `count` runs of `work` takes, one after another. */
export async function latencies(count: number, work: (index: number) => Promise<unknown>): Promise<number[]> {
  const times: number[] = [];
  for (let index = 0; index < count; index++) times.push(await milliseconds(() => work(index)));
  return times;
}

/** Jobs a second, when `callers` work through `jobs` between them. */
export async function rate(
  jobs: number,
  callers: number,
  job: (index: number) => Promise<unknown>,
): Promise<number> {
  let next = 0;
  const caller = async () => {
    while (next < jobs) await job(next++);
  };
  return (jobs * 1000) / (await milliseconds(() => Promise.all(Array.from({ length: callers }, caller))));
}

/** Temporal goes on writing to its visibility store after a round. That must not fall on the next side. */
export async function afterLull(measure: () => Promise<number>): Promise<number> {
  await delay(1500);
  return measure();
}

/** Measures every side in each round, after one round to warm up. The order turns, so that no side always runs first. */
export async function interleave<Side extends string>(
  rounds: number,
  sides: Record<Side, () => Promise<number>>,
): Promise<Record<Side, number[]>> {
  const names = Object.keys(sides) as Side[];
  const results = Object.fromEntries(names.map((name) => [name, [] as number[]])) as Record<Side, number[]>;
  for (let round = 0; round <= rounds; round++) {
    const turn = round % names.length;
    for (const name of [...names.slice(turn), ...names.slice(0, turn)]) {
      const value = await sides[name]();
      if (round > 0) results[name].push(value);
    }
  }
  return results;
}
