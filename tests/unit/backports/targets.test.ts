import fc from 'fast-check';
import { expect, test } from 'vitest';
import { asksForBackport, targetsOf } from '../../../backports/bot/targets.ts';
import { backportsSchema } from '../../../workflows/config/backports.ts';

const branches = [
  { name: '26.10', active: true, paused: true },
  { name: '26.2', active: true, paused: false },
  { name: '25.12', active: false, paused: false },
  { name: '25.3', active: true, paused: false },
];

interface Asked {
  labels?: readonly string[];
  base?: string;
  requests?: readonly string[];
  arrival?: object;
  config?: object;
}

/** The branches, with a held one in brackets, and the problems. */
function targets({ labels = [], base = 'main', requests = [], arrival, config = {} }: Asked) {
  const policy = { defaultBranch: 'main', branches: new Map(branches.map(({ name }) => [name, ''])) };
  const found = targetsOf(
    { policy, branches, tags: ['v24.8.1.1-lts'], config: backportsSchema.parse(config) } as any,
    { pull: { base, labels }, requests: requests.map((branch) => ({ branch })), arrival } as any,
  );
  return { ...found, names: found.targets.map(({ branch, held }) => (held ? `(${branch})` : branch)) };
}

test.for<[Asked, string]>([
  [{ labels: ['pr-bugfix'] }, ''],
  [{ labels: ['pr-must-backport'] }, '(26.10) 26.2 25.3'],
  [{ labels: ['PR-Critical-Bugfix'] }, '(26.10) 26.2 25.3'],
  [{ labels: ['pr-backport'] }, '(26.10) 26.2 25.3'],
  [{ labels: ['pr-must-backport-force'] }, '26.10 26.2 25.3'],
  [{ labels: ['v26.2-must-backport'] }, '26.10 26.2'],
  [{ labels: ['v26.10-must-backport'] }, '26.10'],
  [{ labels: ['v25.12-must-backport'] }, '26.10 26.2'],
  [{ labels: ['v24.8-must-backport'] }, '26.10 26.2 25.3'],
  [{ labels: ['v26-must-backport'] }, '26.10 26.2'],
  [{ labels: ['v26.10-must-backport', 'v26.2-must-backport'] }, '26.10 26.2'],
  [{ labels: ['to/26.2'], config: { labels: { version: 'to/{version}' } } }, '26.10 26.2'],
  [{ labels: ['pr-must-backport'], config: { labels: { must: ['urgent'] } } }, ''],
  [{ requests: ['25.3'] }, '25.3'],
  [{ requests: ['25.12', '26.10'] }, '26.10 25.12'],
  [{ requests: ['25.3', 'main'], base: '26.2' }, 'main 25.3'],
  [{ labels: ['pr-must-backport'], base: '26.2' }, ''],
  [{ labels: ['pr-must-backport'], base: 'feature', arrival: {} }, '(26.10) 26.2 25.3'],
])('%j goes to "%s"', ([asked, names]) => {
  const found = targets(asked);
  expect([found.names.join(' '), found.problems]).toEqual([names, []]);
});

test.for<[Asked, string]>([
  [{ labels: ['v24.13-must-backport'] }, 'no branch or tag has ever had the version 24.13'],
  [{ labels: ['v26.1-must-backport'] }, 'no branch or tag has ever had the version 26.1'],
  [{ labels: ['pr-must-backport'], base: 'feature' }, 'Its label counts once it has reached main'],
])('%j goes nowhere, and says why', ([asked, problem]) => {
  expect(targets(asked)).toMatchObject({ names: [], problems: [expect.stringContaining(problem)] });
});

test('one more label never takes a target away, and no label reaches a branch past its end of life', () => {
  const versions = ['24.8', '24.13', '25.3', '25.12', '26.2', '26.10'].map((it) => `v${it}-must-backport`);
  const label = fc.constantFrom('pr-must-backport', 'pr-must-backport-force', 'pr-bugfix', ...versions);
  const property = fc.property(fc.array(label, { maxLength: 3 }), label, (labels, more) => {
    const [before, after] = [targets({ labels }), targets({ labels: [...labels, more] })];
    for (const { branch, held } of before.targets)
      expect(after.targets).toContainEqual({ branch, held: held ? expect.any(Boolean) : false });
    expect(after.names.join()).not.toContain('25.12');
    if (before.targets.length > 0) expect(asksForBackport(labels, backportsSchema.parse({}))).toBe(true);
  });
  fc.assert(property, { seed: 13, numRuns: 200 });
});
