import fc from 'fast-check';
import { Dice } from '../../../chaos/dice.js';
import { planFaults } from '../../../chaos/plan.js';

const SERVERS = ['postgres', 'temporal', 'worker', 'api'];
const plan = (seed, kills, rolled = []) => planFaults(new Dice(seed), SERVERS, kills, rolled);
const victimsOf = (faults, wanted) =>
  faults.filter(({ action }) => action === wanted).map(({ victims }) => victims);

test('a seed decides the faults', () => {
  expect(plan('a', 20)).toEqual(plan('a', 20));
  expect(plan('a', 20)).not.toEqual(plan('b', 20));
});

test('a plan has just the kills that were asked for, shared evenly among the servers', () => {
  fc.assert(
    fc.property(fc.string(), fc.nat(60), (seed, kills) => {
      const killed = victimsOf(plan(seed, kills), 'kill').flat();
      const counts = SERVERS.map((server) => killed.filter((name) => name === server).length);
      expect(killed).toHaveLength(kills);
      expect(Math.max(...counts) - Math.min(...counts)).toBeLessThanOrEqual(1);
    }),
  );
});

test('a long plan kills servers singly and all together, and pauses each', () => {
  const faults = plan('a', 200);
  expect(new Set(victimsOf(faults, 'kill').map(({ length }) => length))).toEqual(new Set([1, 2, 3, 4]));
  expect(new Set(victimsOf(faults, 'pause').flat())).toEqual(new Set(SERVERS));
});

test('there is one rolling restart where servers are named for it, even without kills', () => {
  expect(victimsOf(plan('a', 20), 'roll')).toEqual([]);
  for (const kills of [0, 20]) expect(victimsOf(plan('a', kills, ['api']), 'roll')).toEqual([['api']]);
});
