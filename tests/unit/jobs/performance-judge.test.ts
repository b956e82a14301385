import { expect, test } from 'vitest';
import { compareTimings } from '../../../index.ts';
import { shiftOf } from '../../../jobs/performance/shift.ts';
import { simulate, upstreamRule } from '../../performance/simulation.ts';

test('unchanged queries are cleared, in few runs', async () => {
  const tally = await simulate(compareTimings, 10_000, { ratio: 1 });
  expect(tally.slower + tally.faster + tally.unstable).toBeLessThanOrEqual(2);
  expect(tally.pairs).toBeLessThanOrEqual(12);
});

test("nine in ten slowdowns of 10% are found, where upstream's rule misses most", async () => {
  const ours = await simulate(compareTimings, 500, { ratio: 1.1 });
  expect(ours.slower).toBeGreaterThanOrEqual(450);
  expect(ours.covered).toBeGreaterThanOrEqual(450);
  expect((await simulate(upstreamRule, 200, { ratio: 1.1 })).slower).toBeLessThan(50);
});

test('every doubling is found, and every halving', async () => {
  expect(await simulate(compareTimings, 500, { ratio: 2 })).toMatchObject({ slower: 500 });
  expect(await simulate(compareTimings, 500, { ratio: 0.5 })).toMatchObject({ faster: 500 });
});

test('a noisy query is unstable and never a change, yet its doubling is found', async () => {
  const unchanged = await simulate(compareTimings, 100, { ratio: 1, noise: 0.3 });
  expect(unchanged).toMatchObject({ slower: 0, faster: 0 });
  expect(unchanged.unstable).toBeGreaterThan(90);
  expect(await simulate(compareTimings, 100, { ratio: 2, noise: 0.3 })).toMatchObject({ slower: 100 });
});

test('neither going second nor steep drift passes for a change', async () => {
  for (const machine of [{ second: 0.7 }, { drift: 0.03 }]) {
    expect(await simulate(compareTimings, 200, { ratio: 1, ...machine })).toMatchObject({
      slower: 0,
      faster: 0,
    });
  }
});

test('a slowdown that fresh runs do not show is dismissed', async () => {
  const sides: string[] = [];
  const found = await compareTimings(async (side) => (sides.push(side) <= 16 && side === 'new' ? 300 : 100));
  expect(found).toMatchObject({ verdict: 'same', change: 0 });
  expect(found.samples.new).toHaveLength(20);
  expect(sides.slice(0, 4)).toEqual(['old', 'new', 'new', 'old']);
});

test('only a change above the threshold counts', async () => {
  const measure = async (side) => (side === 'new' ? 130 : 100);
  expect(await compareTimings(measure)).toMatchObject({ verdict: 'slower', change: expect.closeTo(0.3) });
  expect(await compareTimings(measure, { threshold: 0.32 })).toMatchObject({ verdict: 'same' });
  expect(await compareTimings(measure, { ignoreBelow: 32 })).toMatchObject({
    verdict: 'same',
    threshold: 0.32,
  });
});

test('a time may be zero, but not missing', async () => {
  expect(await compareTimings(async () => 0)).toMatchObject({ verdict: 'same', change: 0 });
  await expect(compareTimings(async () => Number.NaN)).rejects.toThrow('measure("old") gave NaN');
  await expect(compareTimings(async () => 1, { threshold: 0 })).rejects.toThrow('a fraction above 0');
});

test("intervals agree with the tables of Mann and Whitney's test", () => {
  // For 6 against 6 the two-sided 5% critical value is 5, so the interval runs from the 6th to the 31st difference.
  const block = { old: [0, -1, -2, -3, -4, -5].map(Math.exp), new: [1, 7, 13, 19, 25, 31].map(Math.exp) };
  expect(shiftOf([block]).interval(0.025)).toEqual([expect.closeTo(6), expect.closeTo(31)]);
});
