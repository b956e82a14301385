import { expect, test } from 'vitest';
import { whyClosed } from '../../../revisions/watch/admission.ts';
import { poolForConfig } from '../../../revisions/watch/pools.ts';
import { targetOfDraft } from '../../../revisions/watch/proposal.ts';
import { parseConfig } from '../../../workflows/load/parse.ts';

const configOf = (written: object) => parseConfig(JSON.stringify(written), 'config.json');
const policyOf = (written: object, outdated = false) => ({
  config: configOf(written),
  outdated,
  defaultBranch: 'main',
  branches: new Map(),
});
const onPool = (pool: string, on: object = { pullRequest: {} }) => ({
  name: pool,
  on,
  jobs: [{ name: 'Test', pool, command: 'true' }],
});
const pools = { signing: { branchesOnly: true }, spare: {} };
const lastGood = { pools, workflows: [onPool('big'), onPool('deploy', { push: {} })] };

test.for([
  ['signing', 'good', 'failed'],
  ['vault', 'good', undefined],
  ['signing', 'last good', 'failed'],
  ['vault', 'last good', 'pending'],
  ['deploy', 'last good', 'pending'],
  ['spare', 'last good', undefined],
  ['big', 'last good', undefined],
  ['signing', 'no', 'pending'],
  ['default', 'no', undefined],
])('the pool %s, under %s policy, blocks a pull request as %s', ([pool, kind, status]) => {
  expect(whyClosed(policyOf(kind === 'no' ? {} : lastGood, kind !== 'good'), pool)?.status).toBe(status);
});

test.for([
  ['big', ['default', 'big'], 'big'],
  ['defualt', ['default', 'big'], 'default'],
  ['signing', ['signing', 'big'], 'big'],
] as const)('with jobs on %s and tokens for %j, a config is read on %s', ([usual, names, pool]) => {
  const served = { names, tokenVariable: (name: string) => name };
  expect(poolForConfig(served, policyOf({ pools, workflows: [onPool(usual)] }))).toBe(pool);
});

test('no config is read when every pool is kept for branches', () => {
  const policy = policyOf({ pools: { default: { branchesOnly: true } } });
  expect(() => poolForConfig('any', policy)).toThrow('No pool may read the config');
});

test.for([
  ['cherrypick/25.3/12', '25.3'],
  ['cherrypick/release/25.3/upstream-12-2', 'release/25.3'],
  ['cherrypick/notes', undefined],
  ['backport/25.3/12', undefined],
])('%s is a draft for %s', ([branch, target]) => {
  expect(targetOfDraft({}, { labels: [], head: { branch, commit: '' } })).toBe(target);
});
