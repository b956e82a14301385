import fc from 'fast-check';
import { expect, test } from 'vitest';
import { firstSlow, speedOf, worstSlowdown } from '../../../history/performance/first-slow.ts';

test('bisection finds the first slow commit, or names it among those that were skipped', async () => {
  const histories = fc.tuple(fc.array(fc.boolean(), { minLength: 1, maxLength: 60 }), fc.nat());
  const property = fc.asyncProperty(histories, async ([builds, pick]) => {
    const culprit = pick % builds.length;
    const tried = [];
    const found = await firstSlow([...builds.keys()], async (commit) => {
      tried.push(commit);
      return builds[commit] ? (commit >= culprit ? 'slow' : 'quick') : 'skip';
    });
    expect(found).toContain(culprit);
    expect(found.slice(0, -1).filter((commit) => builds[commit])).toEqual([]);
    expect(new Set(tried).size).toBe(tried.length);
    expect(tried.filter((commit) => builds[commit]).length).toBeLessThanOrEqual(6);
  });
  await fc.assert(property, { seed: 1 });
});

test.for<[string, number[], string]>([
  ['slower', [0.2, 0.3], 'slow'],
  ['same', [-0.01, 0.01], 'quick'],
  ['faster', [-0.3, -0.2], 'quick'],
  ['unstable', [-0.2, 0.09], 'quick'],
  ['unstable', [0.11, 0.9], 'slow'],
  ['unstable', [0.05, 0.2], 'skip'],
  ['unstable', [0.1, 0.2], 'skip'],
  ['unstable', [0, 0.1], 'skip'],
])(
  'against a threshold of 10 percent, a commit that is %s by %j counts as %s',
  ([verdict, interval, speed]) => {
    expect(speedOf({ verdict, interval, threshold: 0.1 } as any)).toBe(speed);
  },
);

test('a commit that could not be measured is skipped', () => {
  expect(speedOf('Build: exit code 2')).toBe('skip');
});

test('the query to bisect is the worst confirmed slowdown of any job', () => {
  const query = (name: string, verdict: string, change: number) => ({
    name,
    timing: { comparison: { verdict, change } },
  });
  const unconfirmed = { name: 'A', children: [query('noisy', 'unstable', 9), { name: 'broken' }] };
  const slowed = { name: 'B', children: [query('a little', 'slower', 0.2), query('much', 'slower', 0.8)] };
  expect(worstSlowdown({ children: [unconfirmed] } as any)).toBeUndefined();
  expect(worstSlowdown({ children: [unconfirmed, slowed] } as any)).toEqual({
    job: 'B',
    query: 'much',
    change: 0.8,
  });
});
