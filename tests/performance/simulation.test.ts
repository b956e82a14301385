import { expect, test } from 'vitest';
import { compareTimings } from '../../index.ts';
import { simulate, upstreamRule } from './simulation.ts';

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
