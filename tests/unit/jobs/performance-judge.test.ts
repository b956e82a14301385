import { expect, test } from 'vitest';
import { compareTimings } from '../../../index.ts';
import { shiftOf } from '../../../jobs/performance/shift.ts';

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
