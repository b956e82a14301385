import { expect, test } from 'vitest';
import { decideGoal, statusOf } from '../../../upstream/sync/decide.ts';

const follows = { kind: 'branch', name: 'main' } as const;
const latest = { follows, commit: 'new', terms: 'url main' };
const stored = { ...latest, commit: 'old', pullRequest: 7 };

const open = { number: 7, open: true };
const merged = { number: 7, merged: { commit: 'merge' } };
const pullRequests: Record<string, any> = {
  'not made yet': { pulls: [] },
  open: { pulls: [open], open },
  closed: { pulls: [{ number: 7 }] },
  'replaced by another': { pulls: [{ number: 8 }, { number: 7 }], open: { number: 8 } },
  merged: { pulls: [merged] },
  squashed: { pulls: [merged], squash: { pullRequest: 7, empty: false } },
  'a squashed repair': { pulls: [merged], squash: { pullRequest: 7, empty: true } },
};

test.for([
  ['start', 'open', { ...latest, pullRequest: 7 }],
  ['start', 'closed', latest],
  ['start', 'replaced by another', latest],
  ['continue', 'not made yet', stored],
  ['continue', 'open', stored],
  ['continue', 'replaced by another', stored],
  ['continue', 'merged', stored],
  ['continue', 'squashed', stored],
  ['continue', 'closed', undefined],
  ['continue', 'a squashed repair', undefined],
  ['dryRun', 'open', undefined],
] as const)('the goal for %s, when the pull request is %s', ([mode, pull, goal]) => {
  expect(decideGoal(mode, pullRequests[pull], stored, latest)).toEqual(goal);
});

test('nothing continues that was never asked for, or after the config has named another ref', () => {
  expect(decideGoal('continue', pullRequests.open, undefined, latest)).toBeUndefined();
  expect(decideGoal('continue', pullRequests.open, stored, { ...latest, terms: 'url v*' })).toBeUndefined();
});

test.for([
  [{}, 'level'],
  [{ head: 'a' }, 'behind'],
  [{ head: 'a', conflict: { commit: 'b' } }, 'conflict'],
  [{ head: 'a', stuck: [] }, 'conflict'],
])('a plan with %j is %s', ([plan, state]: any) => {
  expect(statusOf({ branch: 'main' }, latest, plan).state).toBe(state);
});
