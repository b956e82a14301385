import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Git } from '../../infra/git/git.ts';
import { readCommit } from '../../infra/git/history.ts';
import { assetsOf, config, entry, judged, releasesOf, versionFile } from '../releases/engine.ts';
import { cli, launch } from '../support/processes.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';
import { forkOf } from '../upstream/forks.ts';

// Each name would make a file called "obeyed" if it became an option or a command.

const branch = '--output=obeyed$(>obeyed)25.3';
const path = '--output=obeyed $(touch obeyed)/-x <b>*.c';
const title = '--exec=$(touch obeyed) ../../obeyed <img src=x> @team `touch obeyed`';

const obeyedIn = (folder: string) =>
  (readdirSync(folder, { recursive: true }) as string[]).filter(
    (file) => /(^|\/)obeyed[^/]*$/.test(file) && !/[:/]refs\//.test(file),
  );

/** What is left of Markdown when code and escaped signs are taken out. */
const markupOf = (text: string) => text.replace(/(`+)[\s\S]*?\1|\\./g, '');

test('in CI, and in the command that reproduces a failure', async ({ github, forkwright, repo, folder }) => {
  const ran = forkwright.gate('ran');
  const [build, name] = ['../../obeyed', '-x $(touch obeyed) <img src=x>'];
  const jobs = [
    { name: build, inputs: ['**/*.c'], command: 'echo built >"$FORKWRIGHT_OUT/a"' },
    {
      name,
      needs: [build],
      matrix: { axis: ['; touch obeyed'] },
      results: { junit: ['--report.xml'] },
      command: `printf '%s\\n' "$FORKWRIGHT_BRANCH" "$FORKWRIGHT_JOB" "$(cat "$FORKWRIGHT_IN"/.*obeyed/a)" >>${ran.path}; cp cases ./--report.xml`,
    },
  ];
  const cases = `<testsuite><testcase name="${title.replace('<', '&lt;')}"><failure/></testcase></testsuite>`;
  const files = {
    ...configWith([], { workflows: [{ name: '--help', on: { pullRequest: {} }, jobs }] }),
    cases,
  };
  github.seed(files);
  github.branch(branch);
  await forkwright.serve();
  const pull = github.open({ [path]: 'new' }, { base: branch, branch: '--all', title, labels: ['--force'] });
  await expect.poll(() => pull.status()?.state).toBe('failure');
  const job = `${name} (; touch obeyed)`;
  expect(ran.lines()).toEqual([branch, job, 'built']);
  const [comment] = pull.comments();
  expect(markupOf(comment)).not.toMatch(/<img|@team/);

  repo.commit({ ...files, [path]: 'new' });
  const [command] = /^forkwright run .*/m.exec(comment);
  const script = `forkwright() { '${process.execPath}' '${cli}' "$@"; }; ${command}`;
  expect((await launch(['sh', '-c', script], { cwd: repo.root }).ended).code).toBe(1);
  expect(ran.lines().slice(4)).toEqual([job, 'built']);
  expect(obeyedIn(folder)).toEqual([]);
});

test('in a backport, its conflict and its release', async ({ github, forkwright, repo, folder }) => {
  const settings = config({ backports: { branches: [branch] }, on: { push: { branches: ['-*'] } } });
  github.seed({ ...settings, ...versionFile('25.3.1'), 'src/engine': 'code', [path]: 'old', '-p': 'old' });
  github.push(branch, { '-p': 'its own' });
  github.tag('--points-at=v25.3.0.1', `refs/heads/${branch}`);
  await forkwright.serve();
  const labels = ['pr-must-backport', '--force'];
  github.merge({ [path]: 'fixed' }, { title, labels, branch: '--all', body: entry('Bug Fix', 'Fix it.') });
  const opened = (label: string) => github.pulls({ state: 'open', label })[0];
  await expect.poll(() => opened('pr-backport')?.title).toBe(`Backport #1 to ${branch}: ${title}`);
  opened('pr-backport').merge();
  expect(github.read(`refs/heads/${branch}`, path)).toBe('fixed');

  await judged(github, `refs/heads/${branch}`);
  const released = await releasesOf(forkwright).release({ branch });
  expect(released).toMatchObject({ status: 'done' });
  expect(assetsOf(github, released.tag).engine).toContain('code');

  const clash = github.merge({ '-p': 'theirs' }, { title, labels });
  await expect.poll(() => opened('pr-cherrypick')).toBeDefined();
  const { body } = opened('pr-cherrypick');
  expect(markupOf([body, ...clash.comments(), github.releases()[0].body].join('\n'))).not.toMatch(
    /<img|@team/,
  );
  repo.git('remote', 'add', 'origin', github.path);
  const [command] = /^forkwright backport resolve .*/m.exec(body);
  const script = `forkwright() { '${process.execPath}' '${cli}' "$@"; }; ${command} && :`;
  const env = forkwright.clientEnv;
  expect((await launch(['sh', '-c', script], { cwd: repo.root, env }).ended).stdout).toMatch(/^ +-p$/m);
  expect(obeyedIn(folder)).toEqual([]);
});

test('in a sync with upstream', async ({ github, forkwright, folder }) => {
  const source = forkOf(
    github,
    { [path]: 'old' },
    { upstream: { branches: [{ name: branch }], keep: ['-k'] } },
  );
  source.branch(branch);
  github.push(branch, { [path]: 'ours' }, { message: title });
  source.push(branch, { '-n': 'new', '-k': 'discarded' }, { message: title });
  source.push(branch, { [path]: 'theirs' }, { message: title });
  await forkwright.serve();
  await forkwright.api('/upstream/sync', {});
  await expect.poll(() => github.pulls()).toHaveLength(1);
  const [pull] = github.pulls();
  expect([pull.base, github.read(pull.sha, '-n'), github.read(pull.sha, '-k')]).toEqual([
    branch,
    'new',
    undefined,
  ]);
  expect(markupOf(pull.body)).not.toMatch(/<img|<b>|@team/);
  expect(pull.body).toContain(`git fetch origin -- '${branch}'`);
  expect(obeyedIn(folder)).toEqual([]);
});

test("in the commands that read git's history", async ({ repo, folder }) => {
  repo.git('update-ref', `refs/heads/${branch}`, repo.commit({ [path]: 'old' }));
  repo.git('update-ref', 'refs/tags/--all', repo.commit({ [path]: 'fixed' }, title));
  const json = async (...args: string[]) => JSON.parse((await repo.forkwright(...args)).stdout);
  const [pick] = await json('backport', 'pick', '--json', `--to=${branch}`, '--', '--all');
  expect(repo.git('show', `${pick.commit}:${path}`)).toBe('fixed');
  expect(await json('patches', '--json', `--against=${branch}`, '--', '--all')).toMatchObject([
    { subject: title },
  ]);

  // The name of a branch that is gone, where a commit is expected.
  await expect(readCommit(new Git(repo.root), '--output=obeyed')).rejects.toThrow('rev-list failed');
  expect([existsSync(join(repo.root, 'obeyed')), obeyedIn(folder)]).toEqual([false, []]);
});
