import { expect } from 'vitest';
import { storedValue } from '../../infra/db/stored-value.ts';
import { lines } from '../backports/histories.ts';
import { launch } from '../support/processes.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';
import { forkOf, hasCommit, upstreamName } from './forks.ts';

const sync = async (forkwright, body = {}) => (await forkwright.api('/upstream/sync', body))[0];
const openSync = (github) => github.pulls({ state: 'open', label: 'pr-upstream-sync' })[0];
const opened = async (github) => {
  await expect.poll(() => openSync(github)).toBeDefined();
  return openSync(github);
};

test("a sync is one pull request that moves forward, under the fork's graph and with no secret", async ({
  github,
  forkwright,
  repo,
}) => {
  const ran = forkwright.gate('ran');
  const job = {
    name: 'Test',
    secrets: ['KEY'],
    command: `echo "$FORKWRIGHT_TRIGGER:$KEY:$(cat news)" >>${ran.path}`,
  };
  const source = forkOf(
    github,
    { 'a.c': lines(), 'ci.yml': 'old' },
    {
      workflows: [{ name: 'CI', on: { pullRequest: {}, push: { branches: ['*/*'] } }, jobs: [job] }],
      secrets: { KEY: { pullRequests: true } },
      trustedBranches: ['**'],
      changelog: { check: true },
      upstream: { keep: ['ci.yml'] },
    },
  );
  const patch = github.push('main', { 'a.c': lines({ 3: 'ours' }) });
  await forkwright.serve({ env: { FORKWRIGHT_SECRET_KEY: 'sesame' } });
  expect(await sync(forkwright)).toMatchObject({ state: 'level', behind: 0 });

  const theirs = { '.forkwright/config.ts': 'throw new Error("never read")', 'ci.yml': 'new' };
  source.push('main', { 'a.c': lines({ 20: 'theirs' }), news: 'one', ...theirs });
  expect(await sync(forkwright, { dryRun: true })).toMatchObject({ state: 'behind', offered: 1 });
  expect(github.pulls()).toEqual([]);
  const { code, stdout } = await repo.start(['sync'], forkwright.clientEnv).ended;
  expect([code, stdout]).toEqual([0, expect.stringContaining('Pull request: #1')]);
  const pull = github.pull(1);
  expect(pull.body).toMatch(/### Discarded[^#]*`ci.yml`/);
  await expect.poll(() => pull.status()?.state).toBe('success');

  const byHand = github.push('sync/main', { notes: 'by hand' }, { as: 'writer' });
  const tip = source.push('main', { news: 'two', '.forkwright/config.ts': null });
  await sync(forkwright);
  await expect.poll(ran.lines).toContain('pullRequest::two');
  expect(ran.lines().filter((line) => !line.startsWith('pullRequest::'))).toEqual([]);
  const head = pull.sha;
  await sync(forkwright);
  expect([pull.sha, github.pulls().length]).toEqual([head, 1]);

  pull.merge();
  expect([patch, byHand, tip].filter((commit) => !hasCommit(github, 'main', commit))).toEqual([]);
  expect([github.read('main', 'a.c'), github.read('main', 'ci.yml')]).toEqual([
    lines({ 3: 'ours', 20: 'theirs' }),
    'old',
  ]);
  expect(await sync(forkwright)).toMatchObject({ state: 'level' });
});

test.for(['in the same pull request', 'in one of its own'])(
  'a conflict is named, resolved %s by the commands given, and the patch that this drops is listed',
  async (where, { github, forkwright, repo }) => {
    const source = forkOf(github, { 'a.c': lines(), ci: 'old' }, { upstream: { keep: ['ci'] } });
    const patch = github.push('main', { 'a.c': lines({ 5: 'ours' }) }, { message: 'Tune for @ops' });
    source.push('main', { before: 'x' });
    const culprit = source.merge(
      { 'a.c': lines({ 5: 'theirs' }), ci: 'new' },
      { title: 'Rework, fixes #1' },
    ).mergeCommit;
    const goal = source.push('main', { after: 'x' });
    await forkwright.serve();
    const { code, stdout } = await repo.start(['sync'], forkwright.clientEnv).ended;
    expect(code).toBe(1);
    expect(stdout).toContain(`First conflict: ${culprit.slice(0, 12)} Rework, fixes #1`);
    expect(stdout).toContain(`Collides with: ${patch.slice(0, 12)} Tune for @ops`);
    let pull = openSync(github);
    expect(pull.body).not.toMatch(/@ops|#1\b/);
    const unasked = source.push('main', { unasked: 'x' });

    if (where === 'in one of its own') {
      pull.merge();
      pull = await opened(github);
      await expect.poll(() => pull.status()?.description).toBe('It conflicts with main in 1 file');
    }
    repo.git('remote', 'add', 'origin', github.cloneUrl('writer'));
    const takeUpstreams = `git checkout ${culprit} -- a.c`;
    const script = /```sh\n([^`]*)```/.exec(pull.body)[1].replace(/^# edit.*/m, takeUpstreams);
    expect(await launch(['sh', '-c', script], { cwd: repo.root }).ended).toMatchObject({ code: 0 });

    await expect
      .poll(() => pull.body)
      .toMatch(new RegExp(`up to .*${goal}[^]*absorbs or changes[^]*${patch.slice(0, 12)}`));
    expect([hasCommit(github, pull.sha, unasked), github.read(pull.sha, 'ci')]).toEqual([false, 'old']);
  },
);

test('a squashed sync is noticed and its ancestry repaired, unless it was reverted', async ({
  github,
  forkwright,
}) => {
  const source = forkOf(github, { 'a.c': lines() });
  const first = source.push('main', { 'a.c': lines({ 5: 'one' }) });
  await forkwright.serve();
  await sync(forkwright);
  openSync(github).merge('squash');
  const unheeded = await opened(github);
  expect(unheeded.body).toContain('#1 was squashed');
  expect(github.git('diff', 'main', unheeded.sha)).toBe('');
  // A repair that is squashed too waits for the next sync, and is not offered without end.
  unheeded.merge('squash');
  await expect
    .poll(async () => (await forkwright.api('/upstream')).branches[0].standing.squashed)
    .toEqual({ pullRequest: unheeded.number });
  expect(openSync(github)).toBeUndefined();

  // Without the repair, this would conflict with the squash.
  const second = source.push('main', { 'a.c': lines({ 5: 'two' }) });
  expect(await sync(forkwright)).toMatchObject({
    state: 'behind',
    behind: 1,
    altered: [],
  });
  openSync(github).merge();
  expect([first, second].map((commit) => hasCommit(github, 'main', commit))).toEqual([true, true]);

  source.push('main', { regretted: 'x' });
  await sync(forkwright);
  github.webhooks('drop', { times: 'always' });
  const squash = openSync(github).merge('squash');
  github.push('main', { regretted: null }, { message: `Revert\n\nThis reverts commit ${squash}.` });
  const again = await sync(forkwright);
  expect([again.behind, again.squashed, github.read('sync/main', 'regretted')]).toEqual([1, undefined, 'x']);
});

test('a schedule syncs each mapped branch, one of them to the newest tag, and survives a lost answer', async ({
  github,
  forkwright,
}) => {
  const branches = [{ name: 'main' }, { name: 'release/*', tags: 'v{version}.*-lts' }];
  const source = forkOf(github, { 'a.c': lines() }, { upstream: { branches, schedule: '0 0 1 1 *' } });
  for (const branch of ['release/25.3', 'release/24.8']) github.branch(branch);
  source.tag('v25.3.9.1-lts', source.push('25.3', { fix: 'nine' }));
  source.git(
    '-c',
    'user.name=x',
    '-c',
    'user.email=x@example.com',
    'tag',
    '-am',
    'Ten',
    'v25.3.10.1-lts',
    source.push('25.3', { fix: 'ten' }),
  );
  source.push('25.3', { fix: 'unreleased' });
  source.push('main', { news: 'x' });
  github.fail({ status: 502, method: 'POST', path: '/pulls$', when: 'after' });
  const { services } = await forkwright.serve({ flags: { sweep: 500 } });
  const schedule = storedValue<number>(services.db, github.name, 'schedule sync');
  await expect.poll(() => schedule.get()).toBeDefined();
  expect(github.pulls()).toEqual([]);
  await schedule.set(0);

  await expect
    .poll(() =>
      github
        .pulls({ label: 'pr-upstream-sync' })
        .map(({ title }) => title)
        .sort(),
    )
    .toEqual([
      `Sync main with ${upstreamName} main`,
      `Sync release/25.3 with ${upstreamName} v25.3.10.1-lts`,
    ]);
  expect([github.read('sync/release/25.3', 'fix'), github.tip('v25.3.10.1-lts')]).toEqual(['ten', undefined]);
  const bodyOf = (branch: string) => github.pulls().find((pull) => pull.base === branch).body;
  expect(bodyOf('release/25.3')).toContain(
    "- Improvement\n\n### Changelog entry\nIncludes upstream's `v25.3.10.1-lts`.",
  );
  expect(bodyOf('main')).toContain('- Not for changelog');

  openSync(github).close();
  const standings = async () => (await forkwright.api('/upstream')).branches.map(({ standing }) => standing);
  await expect
    .poll(async () => (await standings()).map((each) => [each?.state, Boolean(each?.pullRequest)]))
    .toEqual([
      ['behind', false],
      ['behind', true],
      ['unfollowed', false],
    ]);
  expect(github.pulls()).toHaveLength(2);
});

test('what cannot be synced is refused with the way out, and nothing is written', async ({
  github,
  forkwright,
}) => {
  const source = forkOf(github, { a: 'old' });
  source.push('main', { '.github/workflows/ci.yml': 'new' });
  github.branch('feature');
  github.hub.grants.set('bot', {
    contents: 'write',
    pull_requests: 'write',
    issues: 'write',
    statuses: 'write',
    metadata: 'read',
  });
  await forkwright.serve();
  await expect(sync(forkwright, { branches: ['mian'] })).rejects.toThrow('Did you mean \\"main\\"?');
  await expect(sync(forkwright, { branches: ['feature'] })).rejects.toThrow('Add it to upstream.branches');
  expect(await sync(forkwright)).toMatchObject({
    state: 'refused',
    problem: expect.stringContaining('"workflows" permission'),
  });
  github.branch('sync');
  expect((await sync(forkwright)).problem).toContain('set upstream.branchPrefix');

  const configure = (upstream?: object) =>
    github.push('main', configWith([{ name: 'Test', command: 'true' }], { upstream }));
  configure({ repository: upstreamName, branches: [{ name: 'main', from: 'mani' }] });
  expect((await sync(forkwright)).problem).toBe(`${upstreamName} has no branch "mani". Did you mean "main"?`);
  const stranger = github.addRepository('other/thing');
  stranger.seed({ b: 'new' });
  configure({ repository: upstreamName, url: `${github.url}/other/thing.git` });
  expect((await sync(forkwright)).problem).toContain('shares no history');
  expect(github.requests.filter(({ path, login }) => path.startsWith('/other/') && login)).toEqual([]);
  github.fail({ status: 503, path: '^/other/', times: 'always' });
  await expect(sync(forkwright)).rejects.toThrow(/can safely be asked for again.*503/);
  configure();
  await expect(sync(forkwright)).rejects.toThrow('has no upstream');
  expect([github.pulls(), github.tip('sync/main')]).toEqual([[], undefined]);
});

test("upstream's pull request is backported to a version that upstream has retired", async ({
  github,
  forkwright,
  repo,
}) => {
  const source = forkOf(github, { 'a.c': lines() }, { backports: { branches: ['2*'] } });
  github.branch('23.8');
  source.push('main', { feature: 'not wanted' });
  const fix = source.merge([{ 'a.c': lines({ 5: 'checked' }) }, { test: 'new' }], {
    title: 'Check the bound',
    method: 'rebase',
  });
  const unmerged = source.open({ other: 'x' });
  await forkwright.serve();
  const take = (pull, to) =>
    repo.start(['backport', 'upstream', pull, '--to', to], forkwright.clientEnv).ended;
  const asked = (pullRequest, branch) =>
    forkwright.api('/upstream/backport', { pullRequest, branches: [branch] });
  await expect(asked(`${unmerged.number}`, '23.8')).rejects.toThrow('has not been merged');
  await expect(asked('1', '23.9')).rejects.toThrow('Did you mean');
  expect(await take(`${github.url}/${upstreamName}/pull/${fix.number}`, '23.8')).toMatchObject({ code: 0 });

  await expect.poll(() => github.pulls({ base: '23.8' })[0]?.status()?.state).toBe('success');
  expect(github.git('diff', '--name-only', '23.8', github.pull(1).sha).trim()).toBe('a.c\ntest');
  github.pull(1).merge();
  await expect
    .poll(async () => (await forkwright.api('/backports/upstream-1')).cells)
    .toMatchObject([{ branch: '23.8', state: 'merged' }]);
  // The fork has a #1 too, so the address must decide which is meant.
  const status = (pull) => repo.start(['backport', 'status', pull, '--json'], forkwright.clientEnv).ended;
  expect(JSON.parse((await status(`${github.url}/${upstreamName}/pull/1`)).stdout).id).toBe('upstream-1');
  expect((await status('other/engine#1')).stderr).toContain('is neither');
  expect(github.writes.filter(({ path }) => path.includes(upstreamName))).toEqual([]);
});
