import { expect } from 'vitest';
import { lines } from './histories.ts';
import { type Project, test } from './project.ts';

// "Which releases have this fix?", with `git tag --contains` as the oracle.

const fixed = { 'a.c': lines({ 5: 'if (at >= size) return' }) };

function oracle({ github, forkwright }: Project) {
  return {
    where: (fix: string | number) => forkwright.api(`/backports/where?fix=${encodeURIComponent(fix)}`),
    containing: (...commits: string[]) =>
      github
        .git('tag', '--sort=v:refname', ...commits.map((commit) => `--contains=${commit}`))
        .split('\n')
        .filter(Boolean),
  };
}

test('a commit inside a pull request is in the releases that have the pull request, or a copy of it', async ({
  github,
  project,
}) => {
  const { where, containing } = oracle(project);
  project.begin({ branches: ['24.8', '25.3'] });
  const [merged, squashed] = (['merge', 'squash'] as const).map((method) => {
    const pull = github.open([
      { [`${method}.c`]: 'first try' },
      { [`${method}.c`]: 'fixed' },
      { [`${method}.h`]: method },
    ]);
    const inner = [github.git('rev-parse', `${pull.sha}~2`), pull.sha];
    const landed = pull.merge(method);
    github.deleteBranch(pull.branch);
    const files = { [`${method}.c`]: 'fixed', [`${method}.h`]: method };
    const copy = github.push('25.3', files, { message: `It\n\n(cherry picked from commit ${landed})` });
    github.tag(`v25.3.${pull.number}`, '25.3');
    github.tag(`v26.${pull.number}`, 'main');
    return { number: pull.number, inner, landed, copy };
  });
  const alone = github.push('24.8', { 'merge.h': 'merge' }, { message: 'Only the header' });
  github.tag('v24.8.1', '24.8');
  await project.serve();

  const { landed, copy, inner, number } = merged;
  expect(await where(inner[0])).toMatchObject({
    number,
    releases: containing(inner[0], copy),
    branches: [{ has: true }, { has: true, releases: ['v25.3.1', 'v25.3.2'] }, { has: false, releases: [] }],
  });
  expect((await where(inner[1])).releases).toEqual(containing(inner[1], copy, alone));
  expect((await where(number)).releases).toEqual(containing(landed, copy));
  expect(await where(`https://github.com/${github.name}/pull/2/commits/${squashed.inner[0]}`)).toMatchObject({
    number: squashed.number,
    releases: containing(squashed.landed, squashed.copy),
  });
});

test('the tags that shipped a fix outlast a revert, and the deletion of their branch', async ({
  github,
  project,
}) => {
  const { where, containing } = oracle(project);
  project.begin({ branches: ['22.8', '23.8', '24.8', '25.3'] });
  const fix = github.merge(fixed, { labels: ['v24.8-must-backport', 'v25.3-must-backport'] });
  await project.serve();
  const copies = {
    '25.3': (await project.pull(fix)).merge(),
    '24.8': (await project.pull(fix, '24.8')).merge('squash'),
    '23.8': github.push('23.8', fixed, { message: 'By hand' }),
    '22.8': github.push('22.8', { ...fixed, 'b.c': 'more' }, { message: 'Several things at once' }),
  };
  for (const branch of Object.keys(copies)) github.tag(`v${branch}.1`, branch);
  await project.idle();
  const reverts = ['25.3', '23.8'].map((branch) =>
    project.revert(branch, copies[branch], { 'a.c': lines() }),
  );
  reverts.push(github.push('24.8', { 'a.c': lines() }, { message: 'Back out the check' }));
  for (const branch of Object.keys(copies)) github.tag(`v${branch}.2`, branch);
  await project.idle();
  const shipped = {
    releases: containing(...Object.values(copies)).filter((tag) => !containing(...reverts).includes(tag)),
    revertedIn: containing(...reverts),
  };
  expect(shipped.releases).toEqual(['v22.8.1', 'v22.8.2', 'v23.8.1', 'v24.8.1', 'v25.3.1']);
  const answer = await where(fix.number);
  expect(answer).toMatchObject(shipped);
  expect(answer.branches[1]).toMatchObject({ has: false, releases: ['v25.3.1'], revertedIn: ['v25.3.2'] });

  github.push('25.3', fixed, { message: 'Take it after all' });
  github.tag('v25.3.3', '25.3');
  for (const branch of ['22.8', '23.8', '24.8']) github.deleteBranch(branch);
  await project.idle();
  expect(await where(fix.number)).toMatchObject({
    ...shipped,
    releases: [...shipped.releases, 'v25.3.3'],
    branches: [
      { branch: 'main' },
      { branch: '25.3', has: true, releases: ['v25.3.1', 'v25.3.3'] },
      { branch: '24.8', deleted: true, releases: ['v24.8.1'] },
    ],
  });
  const { stdout } = await (await project.clone()).ask('where', `${fix.number}`);
  expect(stdout).toMatch(/25\.3 +has it +shipped in v25\.3\.1, v25\.3\.3; reverted in v25\.3\.2/);
  expect(stdout).toContain('Other releases that have it: v22.8.1, v22.8.2, v23.8.1');
});

test("upstream's pull request is not taken for the fork's own of that number", async ({
  github,
  project,
}) => {
  const { where, containing } = oracle(project);
  project.begin();
  const upstream = github.fork('origin');
  const config = { workflows: [], backports: { branches: ['2*'] }, upstream: { repository: upstream.name } };
  github.push('main', { '.forkwright/config.json': JSON.stringify(config) });
  const own = github.merge({ 'own.c': 'own' });
  github.tag('v26.1', 'main');
  const theirs = upstream.merge(fixed, { title: 'Their fix' });
  const copy = github.push('25.3', fixed, { message: 'Their fix (#1) (#7)' });
  github.tag('v25.3.1', '25.3');
  await project.serve();

  for (const text of [`${upstream.name}#1`, `${theirs.get().html_url}/files`, 'upstream-1'])
    expect(await where(text)).toMatchObject({ upstream: upstream.name, releases: containing(copy) });
  for (const text of [`${github.name.toUpperCase()}#1`, own.get().html_url])
    expect(await where(text)).toMatchObject({ title: own.title, releases: containing(own.mergeCommit) });
  await expect(where('other/project#1')).rejects.toThrow('a pull request of other/project');
});
