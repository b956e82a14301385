import { chmodSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { test } from '../support/fixtures.ts';
import { byName, Repository } from '../support/repository.ts';

const build = { name: 'Build', inputs: ['src/**', '!**/*.md'], command: 'cp src/main.c "$FORKWRIGHT_OUT"' };
const check = {
  name: 'Check',
  inputs: ['check.txt'],
  needs: ['Build'],
  command: 'cmp src/main.c "$FORKWRIGHT_IN/Build/main.c"',
};
const files = { 'src/main.c': 'one', 'src/notes.md': 'one', 'check.txt': 'one' };
const planOf = async (repo) => byName((await repo.json('plan')).jobs);

function archiveIn(repo) {
  const storage = repo.path('.git/forkwright/storage');
  return `${storage}/${readdirSync(storage, { recursive: true }).find((path: string) => path.endsWith('.tar'))}`;
}

test('a hit restores artifacts, and plan names the cause of each miss', async ({ repo }) => {
  repo.jobs([build, check]).commit(files);
  await repo.run();

  const second = await repo.write({ 'src/notes.md': 'two', 'check.txt': 'two' }).run();
  expect(second.Build).toMatchObject({ status: 'passed', cached: true });
  expect(second.Check.status).toBe('passed');
  expect(second.Check.cached).toBeUndefined();

  expect(await planOf(repo.write({ 'src/nový soubor.c': '' }))).toMatchObject({
    Build: { action: 'run', reason: 'src/nový soubor.c changed' },
    Check: { action: 'run', reason: 'what it needs changed (Build)' },
  });
  expect((await planOf(repo.write({ 'src/nový soubor.c': null }))).Check.action).toBe('cached');

  repo.jobs([{ ...build, env: { O: 2 }, description: 'shown only' }, check]);
  expect((await planOf(repo)).Build.reason).toBe('its definition changed (env)');
  chmodSync(repo.jobs([build, check]).path('src/main.c'), 0o755);
  expect((await planOf(repo)).Build.reason).toBe('src/main.c changed');
});

test('a change that git was told to overlook is still a miss', async ({ repo }) => {
  repo.jobs([build]).commit({ ...files, 'src/local.c': 'one', 'src/sparse.c': 'one' });
  await repo.run();
  repo.git('update-index', '--assume-unchanged', 'src/main.c');
  repo.git('update-index', '--skip-worktree', 'src/local.c', 'src/sparse.c');
  expect((await planOf(repo.write({ 'src/sparse.c': null }))).Build.action).toBe('cached');
  const { reason } = (await planOf(repo.write({ 'src/main.c': 'two', 'src/local.c': 'two' }))).Build;
  expect(reason).toMatch(/src\/local.c.*src\/main.c/);
});

test('a job without inputs always runs, and so does one that needs it', async ({ repo }) => {
  await repo
    .write(files)
    .jobs([{ ...build, inputs: undefined }, check])
    .run();
  expect(await planOf(repo)).toMatchObject({
    Build: { action: 'run', reason: 'it has no inputs' },
    Check: { action: 'run', reason: 'it needs "Build", which always runs' },
  });
});

test('an entry whose artifacts are gone is a miss', async ({ repo }) => {
  await repo.write(files).jobs([build]).run();
  rmSync(archiveIn(repo));
  expect((await planOf(repo)).Build.reason).toBe('its cached artifacts or results are gone');
});

test('corrupt artifacts are refused by name, and built again next time', async ({ repo }) => {
  await repo.write(files).jobs([build]).run();
  writeFileSync(archiveIn(repo), readFileSync(archiveIn(repo), 'latin1').replace('one\0', 'two\0'), 'latin1');
  expect((await repo.jobs([build, check]).run()).Check).toMatchObject({
    status: 'error',
    reason: expect.stringContaining('the artifacts of "Build" were refused'),
  });
  expect((await repo.run()).Check.status).toBe('passed');
});

test('a failure removes the earlier pass from the cache', async ({ repo }) => {
  await repo
    .write(files)
    .jobs([{ ...build, command: 'test ! -e broken' }])
    .run();
  expect((await repo.write({ broken: '' }).run('--no-cache')).Build.status).toBe('failed');
  expect((await repo.run()).Build.status).toBe('failed');
});

test('a failure that a quarantine excuses removes it too', async ({ repo }) => {
  const command = `echo "<testsuite><testcase name='a'>$(cat failure)</testcase></testsuite>" >report.xml`;
  const jobs = [{ ...build, command, results: { junit: ['report.xml'] } }];
  const quarantine = [{ test: 'a', reason: 'races', expires: '2999-01-01' }];
  await repo.write(files).jobs(jobs, { quarantine }).run();
  expect((await repo.write({ failure: '<failure/>' }).run('--no-cache')).Build.status).toBe('passed');
  expect((await planOf(repo.jobs(jobs))).Build).toMatchObject({
    action: 'run',
    reason: 'it failed in run 2, and nothing it depends on has changed',
  });
});

test('a miss names the file behind a link', async ({ repo }) => {
  symlinkSync('../shared/v.h', repo.write({ ...files, 'shared/v.h': 'one' }).path('src/v.h'));
  await repo.jobs([build]).run();
  expect((await planOf(repo.write({ 'shared/v.h': 'two' }))).Build.reason).toBe('shared/v.h changed');
});

test('a result does not stand for a file that was saved while the job ran', async ({ repo }) => {
  await repo
    .write(files)
    .jobs([{ ...build, command: 'echo two >src/main.c' }])
    .run();
  expect((await planOf(repo.write(files))).Build.action).toBe('run');
});

test("a submodule's pointer and its uncommitted changes are inputs", async ({ repo, folder }) => {
  const library = new Repository(`${folder}/library`);
  library.commit({ 'lib.c': 'one' });
  repo.git('-c', 'protocol.file.allow=always', 'submodule', 'add', library.root, 'contrib/library');
  repo.jobs([{ name: 'Build', inputs: ['contrib/**/*.c'], command: 'true' }]).commit();
  await repo.run();
  expect((await planOf(repo)).Build.action).toBe('cached');
  const inner = new Repository(repo.path('contrib/library')).write({ 'lib.c': 'two' });
  expect((await planOf(repo)).Build.action).toBe('run');
  inner.commit();
  expect((await planOf(repo)).Build.action).toBe('run');
});
