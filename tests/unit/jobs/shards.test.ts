import fc from 'fast-check';
import { expect, test } from 'vitest';
import { balance } from '../../../jobs/suites/shards.ts';

function loadsOf(weights: number[], count: number): number[] {
  const names = weights.map((_, unit) => `test ${unit}`);
  const loads = Array(count).fill(0);
  const shards = balance(names, new Map(names.map((name, unit) => [name, weights[unit]])), count);
  for (const [unit, shard] of shards.entries()) loads[shard - 1] += weights[unit];
  return loads;
}

test('a few long folders split evenly where taking the longest first would not', () => {
  expect(loadsOf([300, 300, 200, 200, 200], 2)).toEqual([600, 600]);
});

test('each unit is in one shard, and no shard is empty while there are enough units', () => {
  const weights = fc.array(fc.integer({ min: 1, max: 100_000 }), { maxLength: 80, size: 'medium' });
  const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
  fc.assert(
    fc.property(weights, fc.integer({ min: 1, max: 8 }), (given, count) => {
      const loads = loadsOf(given, count);
      expect(sum(loads)).toBe(sum(given));
      expect(loads.filter(Boolean)).toHaveLength(Math.min(count, given.length));
    }),
    { seed: 1, numRuns: 40 },
  );
});
