import { expect, test } from 'vitest';
import { UsageError } from '../../../infra/errors.ts';
import { finalReason } from '../../../infra/forge/errors.ts';
import { ifStatus, readRefusal, readRefusedPush } from '../../../infra/forge/github/refusals.ts';
import { GitError } from '../../../infra/git/git.ts';

const answer = (status: number, message: string, headers = {}) =>
  readRefusal(Object.assign(new Error(message), { status, response: { headers } }));
const push = (stderr: string) => readRefusedPush(new GitError(['push'], stderr));
const rejected = (why: string) => `!\tabc:refs/heads/25.3\t[remote rejected] (${why})`;
const forbidden = "fatal: unable to access 'https://github.com/a/b/': The requested URL returned error: 403";

test.for([
  [502, 'Bad Gateway', 'unavailable', false],
  [401, 'Bad credentials', 'unauthorized', false],
  [429, 'Too Many Requests', 'rateLimited', false],
  [403, 'You have exceeded a secondary rate limit', 'rateLimited', false],
  [403, 'Resource not accessible by integration', 'denied', true],
  [404, 'Not Found', 'missing', true],
  [410, 'This issue was deleted', 'missing', true],
  [409, 'Head branch was modified. Review and try the merge again.', 'stale', false],
  [405, 'Base branch was modified. Review and try the merge again.', 'stale', false],
  [405, 'Required status check "Mergeable Check" is expected.', 'checksPending', false],
  [405, 'Required status check "lint" is failing.', 'invalid', true],
  [405, 'Merge commits are not allowed on this repository.', 'invalid', true],
  [422, 'Validation Failed: A pull request already exists for acme:fix.', 'stale', false],
  [422, 'Validation Failed: No commits between main and fix', 'invalid', true],
] as const)('%i "%s" is %s', ([status, message, kind, final]) => {
  expect(answer(status, message)).toMatchObject({ kind, final, message: expect.stringContaining(message) });
});

test.for([{ 'retry-after': '3' }, { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' }])(
  'a 403 with %o is a rate limit, and is never taken for an answer',
  (headers) => {
    const limited = answer(403, 'Forbidden', headers);
    expect(limited).toMatchObject({ kind: 'rateLimited', final: false });
    expect(() => ifStatus(403)(limited)).toThrow(limited);
    expect(ifStatus(403)(answer(403, 'Forbidden'))).toBeUndefined();
  },
);

test.for([
  [`remote: error: GH006: Protected branch update failed.\n${rejected('hook declined')}`, 'protected', true],
  [`remote: error: GH013: Repository rule violations found.\n${rejected('declined')}`, 'protected', true],
  [rejected('pre-receive hook declined'), 'denied', true],
  [`remote: Permission to a/b.git denied to bot.\n${forbidden}`, 'denied', true],
  [`remote: API rate limit exceeded\n${forbidden}`, 'unavailable', false],
  [forbidden, 'unavailable', false],
  ['fatal: the remote end hung up unexpectedly', 'unavailable', false],
  [rejected('Internal Server Error'), 'unavailable', false],
  [rejected("cannot lock ref 'refs/heads/25.3'"), 'stale', false],
  [`remote: fatal error in commit_refs\n${rejected('failure')}`, 'unavailable', false],
  [rejected('failed to update ref'), 'stale', false],
  ['!\tabc:refs/heads/25.3\t[rejected] (stale info)', 'stale', false],
  ['!\tabc:refs/heads/25.3\t[rejected] (fetch first)', 'stale', false],
] as const)('a push that ends in %j is %s', ([stderr, kind, final]) => {
  expect(push(stderr)).toMatchObject({ kind, final });
});

test.for([
  [answer(403, 'Archived - https://docs.github.com/rest'), 'GitHub refused: Archived'],
  [
    answer(405, 'Commits must have verified signatures.'),
    'GitHub refused: Commits must have verified signatures. Set FORKWRIGHT_SIGNING_KEY on the server, and retry.',
  ],
  [
    push(`remote: error: Too large.\n${rejected('pre-receive hook declined')}`),
    'GitHub refused the push: Too large. refs/heads/25.3 [remote rejected] (pre-receive hook declined)',
  ],
  [
    push(rejected('refusing to allow a GitHub App to create or update workflow `.github/workflows/a.yml`')),
    `The push changes .github/workflows/a.yml, which needs the "workflows" permission (a token's "workflow" scope).`,
  ],
  [new UsageError('The branch is gone.'), 'The branch is gone.'],
  [readRefusal(new Error('connect ECONNREFUSED')), undefined],
  [new TypeError('a fault of ours'), undefined],
] as const)('the final reason of %s', ([error, reason]) => {
  expect(finalReason(error)).toBe(reason);
});
