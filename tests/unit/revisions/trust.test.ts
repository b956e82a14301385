import { expect, test } from 'vitest';
import { findReleaseBranches } from '../../../backports/branches.ts';
import { authorsOf, isMarker, isTrustedBranch, termsOfGroup, termsOfPull } from '../../../revisions/trust.ts';
import { parseConfig } from '../../../workflows/load/parse.ts';

const configOf = (written: object) => parseConfig(JSON.stringify(written), 'config.json');
const policyOf = (written: object) => ({ config: configOf(written), defaultBranch: 'main' });
const pullFrom = (head: { branch: string; fork?: { owner: string } }) => ({
  number: 7,
  title: '',
  body: '',
  author: 'ann',
  labels: [],
  open: true,
  draft: false,
  head: { ...head, commit: '' },
  base: 'main',
  updatedAt: 0,
});
const upstream = { repository: 'them/engine', branchPrefix: 'sync' };

test.for([
  ['25.3', 'release', {}, true],
  ['release/25.3', 'Release', {}, true],
  ['release-7.5', 'release', {}, true],
  ['bump-zlib-1.3', 'release', {}, false],
  ['25.3', 'release', { labels: { release: 'line' } }, false],
  ['issue-42', 'release', {}, false],
  ['fix/123456', 'release', {}, false],
  ['25.3', 'line', { labels: { release: 'line' } }, true],
  ['acme-25.3', 'release', {}, true],
  ['releases/25.3.6-acme', 'release', {}, true],
  ['deps/zlib-1.3', 'release', {}, false],
  ['acme-db-25.3', 'release', {}, false],
  ['acme-db-25.3', 'release', { branches: ['acme-*'] }, true],
] as const)('%s with the label %s and %j marks a release branch: %s', ([branch, label, backports, marks]) => {
  const head = { branch, commit: '' };
  const policy = {
    ...policyOf({ backports }),
    branches: new Map([branch, 'main', '8.0'].map((name) => [name, 'abc'])),
  };
  const into = (base: string) => ({ labels: [label], head, base });
  const bases = ['main', 'renamed-to-main', '8.0'];
  expect(bases.map((base) => isMarker(policy, into(base)))).toEqual([marks, marks, false]);
  const [found] = findReleaseBranches(policy, [{ ...pullFrom(head), labels: [label] }]);
  expect(found?.releasePull).toBe(marks ? 7 : undefined);
  const forked = { ...into('main'), head: { ...head, fork: { owner: 'outsider' } } };
  expect(isMarker(policy, forked)).toBe(false);
});

test.for([
  ['main', {}, [], true],
  ['feature', {}, [], false],
  ['staging', { trustedBranches: ['stag*'] }, [], true],
  ['25.3', { backports: { branches: ['25.*'] } }, [], true],
  ['25.3', {}, [], false],
  ['25.3', {}, ['25.3'], true],
  ['sync/main', { trustedBranches: ['**'] }, [], true],
  ['sync/main', { trustedBranches: ['**'], upstream }, ['sync/main'], false],
] as const)(
  '%s, under %j and with the release branches %j, is trusted: %s',
  ([branch, config, found, is]) => {
    expect(isTrustedBranch(policyOf(config), branch, found)).toBe(is);
  },
);

test.for([
  [undefined, ['ann']],
  [{ owner: 'ann' }, ['ann']],
  [{ owner: 'corp' }, ['ann']],
  [{ owner: 'bob' }, ['ann', 'bob']],
  [{ owner: '' }, undefined],
] as const)("ann's pull request from the fork %j needs these to be writers: %j", ([fork, authors]) => {
  expect(authorsOf(pullFrom({ branch: 'fix', fork }), 'corp')).toEqual(authors);
});

const member = { trust: 'member', graph: 'own' } as const;
const outsider = { trust: 'outsider', graph: 'base' } as const;
const sync = { trust: 'member', graph: 'base', noSecrets: true } as const;

test.for([
  [{ branch: 'fix' }, { byWriters: true }, member],
  [{ branch: 'fix' }, { byWriters: false }, outsider],
  [{ branch: 'sync/main' }, { byWriters: true }, sync],
  [{ branch: 'sync/main' }, { byWriters: false }, { ...sync, trust: 'outsider' }],
  [{ branch: 'old-prefix/main' }, { byWriters: true, syncPull: 7 }, sync],
  [{ branch: 'fix' }, { byWriters: true, syncPull: 8 }, member],
  [{ branch: 'sync/main', fork: { owner: 'ann' } }, { byWriters: true }, member],
] as const)('a pull request from %j with %j is tested as %j', ([head, facts, terms]) => {
  expect(termsOfPull(configOf({ upstream }), pullFrom(head), facts)).toEqual(terms);
});

test.for([
  [[member, member], { ...member, noSecrets: false }],
  [[member, outsider], { ...outsider, noSecrets: false }],
  [[sync, member], sync],
  [[member, undefined], { ...member, noSecrets: true }],
] as const)('a merge group in the queue %j is tested as %j', ([queue, terms]) => {
  expect(termsOfGroup(queue)).toEqual(terms);
});
