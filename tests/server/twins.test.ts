import { expect, vi } from 'vitest';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

const state = (pull) => expect.poll(() => pull.status()?.state);
const comment = (pull) => expect.poll(() => pull.comments().join('\n'));
const failing = { name: 'Check', when: { unlessLabels: ['skip'] }, command: 'false' };
const greens = (github) =>
  github.writes.filter(({ body }) => body?.state === 'success' || body?.conclusion === 'success');

/** Another pull request with the same head commit. */
function twinOf(github, pull, { as = 'writer', base = 'main', labels = [] } = {}) {
  const home = as === 'outsider' ? github.fork(as) : github;
  const branch = `twin-${github.pulls().length}`;
  if (home !== github) home.git('fetch', '--quiet', github.path, pull.sha);
  home.branch(branch, pull.sha);
  const head = `${home.state.owner}:${branch}`;
  const twin = github.pull(github.api('POST ~/pulls', { title: 'Twin', base, head }, { as }).number);
  if (labels.length > 0) twin.label(labels);
  return twin;
}

test('the worst of the open twins counts, in the status and in the check run', async ({
  github,
  forkwright,
}) => {
  github.seed(configWith([failing]));
  await forkwright.serve({ env: github.app().env });
  const first = github.open({ a: 'one' });
  const shown = () => expect.poll(() => [first.status()?.state, first.checkRuns()[0]?.conclusion]);
  await shown().toEqual(['failure', 'failure']);

  const second = twinOf(github, first, { labels: ['skip'] });
  await comment(second).toContain('0 jobs passed, 1 skipped');
  await comment(second).toContain('#1 has the same commit');
  expect(greens(github)).toEqual([]);

  first.close();
  await shown().toEqual(['success', 'success']);
  await comment(second).not.toContain('same commit');
  first.reopen();
  await shown().toEqual(['failure', 'failure']);
  first.push({ a: 'two' });
  await state(second).toBe('success');
});

test("an outsider's twin, or one with another base, holds the check only while it is open", async ({
  github,
  forkwright,
}) => {
  github.seed(configWith([{ name: 'Check', command: 'test ! -e old' }]));
  github.push('25.3', { old: '' });
  await forkwright.serve();
  const pull = github.open({ a: 'one' });
  await state(pull).toBe('success');
  for (const [options, verdict] of [
    [{ as: 'outsider' }, 'pending'],
    [{ base: '25.3' }, 'failure'],
  ] as const) {
    const twin = twinOf(github, pull, options);
    await state(pull).toBe(verdict);
    twin.close();
    await state(pull).toBe('success');
  }
});

test("a branch that is gone, or runs nothing, has no say in its commit's check", async ({
  github,
  forkwright,
}) => {
  const jobs = [{ name: 'Check', command: 'test "$FORKWRIGHT_BRANCH" = main' }];
  const workflows = [{ name: 'Branch', on: { push: { branches: ['main', '25.3'] } }, jobs }];
  github.seed(configWith([], { workflows, trustedBranches: ['2*'] }));
  github.branch('25.2');
  await forkwright.serve();
  const check = () => expect.poll(() => github.statuses('main')['Branch Check']?.description);
  await check().toBe('1 job passed');
  github.branch('25.3');
  await check().toBe('Check failed');
  github.deleteBranch('25.3');
  await check().toBe('1 job passed');
});

test.for([
  ['git fails', { path: 'info/refs|git-upload-pack' }, false],
  ['git fails and the webhook is lost', { path: 'info/refs|git-upload-pack' }, true],
  ['the pull request cannot be read', { method: 'GET', path: '/pulls/1$' }, false],
] as const)('a retargeted green goes pending though %s', async ([, fault, lost], { github, forkwright }) => {
  github.seed(configWith([{ name: 'Check', command: 'test ! -e old' }]));
  github.push('25.3', { old: '' });
  await forkwright.serve({ flags: lost ? { sweep: 300 } : {} });
  const pull = github.open({ a: 'one' });
  await state(pull).toBe('success');
  github.fail({ ...fault, status: 400, times: 'always' });
  if (lost) github.webhooks('drop', { times: 'always' });
  pull.edit({ base: '25.3' });
  await expect
    .poll(() => pull.status())
    .toMatchObject({ state: 'pending', description: expect.stringContaining('Trying again') });
  await github.heal();
  await state(pull).toBe('failure');
  expect(greens(github)).toHaveLength(1);
});

test('a check that cannot be made is pending, and is made again', async ({ github, forkwright }) => {
  github.seed(configWith([{ name: 'Check', command: 'true' }]));
  const { publisher, prCheck } = (await forkwright.serve()).services.served.get(github.name);
  const pull = github.open({ a: 'one' });
  await state(pull).toBe('success');
  const failing = vi.spyOn(prCheck, 'contribution').mockRejectedValue(new Error('the mirror is damaged'));
  publisher.refresh('pr-1');
  await state(pull).toBe('pending');
  failing.mockRestore();
  await state(pull).toBe('success');
});
