import { expect } from 'vitest';
import { lines } from '../backports/histories.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

const pools = { outsiders: { outsiders: true } };
const description = (pull, context = 'Sync') => expect.poll(() => pull.status(context)?.description);

/** Here the stand-in's first repository is the public one. */
async function serveBoth(github, forkwright, privateFork = {}) {
  const ran = forkwright.gate('ran');
  github.seed({
    ...configWith([{ name: 'Test', command: 'true' }], { pools }),
    'a.c': lines(),
    news: 'none',
  });
  const cloud = github.addRepository('acme/hush-cloud', { private: true });
  cloud.git('fetch', '--quiet', github.path, 'main:main');
  const command = `echo "$KEY:$(cat hush.c news)" >>${ran.path}; echo hush; ! grep -q bad news`;
  const upstream = { repository: github.name, keep: ['.forkwright'], privateFork };
  const policy = { pools, upstream, secrets: { KEY: { pullRequests: true } } };
  const config = configWith([{ name: 'Hush', secrets: ['KEY'], command }], policy);
  cloud.push('main', { ...config, 'hush.c': 'private+', 'a.c': lines({ 5: 'hush' }) });
  const flags = { repo: [github.name, cloud.name], allowOutsiders: true };
  await forkwright.serve({ env: { FORKWRIGHT_SECRET_KEY: 'sesame' }, flags });
  return { cloud, ran };
}

test('a public pull request is tried on the private fork, told the verdict alone, and labelled once it has arrived', async ({
  github,
  forkwright,
  repo,
}) => {
  const { cloud, ran } = await serveBoth(github, forkwright, { required: true });
  const pull = github.open({ news: 'bad', ...configWith([{ name: 'Test', command: ':' }], { pools }) });
  await description(pull).toBe('Failed on the private fork');
  await description(pull, 'Mergeable Check').toBe('Sync: Failed on the private fork');
  pull.push({ 'a.c': lines({ 5: 'public' }) });
  await description(pull).toBe('Conflicts with the private fork');
  const overview = await forkwright.api(`/upstream?repo=${cloud.name}`);
  expect(overview.trials).toMatchObject([{ number: pull.number, state: 'failure', evidence: 'a.c' }]);
  expect(github.writes.filter(({ body }) => body?.state === 'success')).toEqual([]);

  const dryRun = () => repo.start(['sync', '--dry-run'], forkwright.clientEnv).ended;
  expect(await dryRun()).toMatchObject({ code: 2, stderr: expect.stringContaining('Give --repo') });
  repo.git('remote', 'add', 'origin', `git@github.example.com:${cloud.name}.git`);
  expect(await dryRun()).toMatchObject({ code: 0, stdout: expect.stringContaining('main: level') });

  pull.push({ 'a.c': lines(), news: 'good' });
  await description(pull).toBe('Passed on the private fork');
  await description(pull, 'Mergeable Check').toBe('1 job passed');
  expect(ran.lines()).toEqual([':private+bad', ':private+good']);
  expect(pull.status('Sync').target_url ?? null).toBeNull();

  pull.merge('squash');
  await forkwright.api('/upstream/sync', { repo: cloud.name });
  await expect.poll(() => cloud.pull(1).status()?.state).toBe('success');
  expect(pull.labels).toEqual([]);
  cloud.pull(1).merge();
  await expect.poll(() => pull.labels).toEqual(['pr-synced-to-cloud']);
  const inPublic = github.writes.filter(({ path }) => path.includes(github.name)).map(({ body }) => body);
  expect(JSON.stringify(inPublic)).not.toMatch(/hush/i);
});

test('of two open pull requests on one commit, the worse verdict is the Sync status', async ({
  github,
  forkwright,
}) => {
  const { cloud } = await serveBoth(github, forkwright);
  cloud.api('DELETE ~/collaborators/volunteer');
  const waiting = github.open({ news: 'one' }, { as: 'volunteer' });
  await description(waiting).toMatch(/^Waiting for a writer/);
  github.branch('twin', waiting.sha);
  const twin = github.pull(
    github.api('POST ~/pulls', { title: 'Twin', base: 'main', head: 'twin' }, { as: 'writer' }).number,
  );
  await expect
    .poll(async () => (await forkwright.api(`/upstream?repo=${cloud.name}`)).trials)
    .toMatchObject([
      { number: twin.number, state: 'success' },
      { number: waiting.number, state: 'pending' },
    ]);
  await expect.poll(() => twin.comments('bot').join()).toMatch(/Sync.*passed/i);
  expect(github.writes.filter(({ body }) => body?.context === 'Sync' && body.state === 'success')).toEqual(
    [],
  );
  waiting.close();
  await description(twin).toBe('Passed on the private fork');
  waiting.reopen();
  await description(twin).toMatch(/^Waiting for a writer/);
});

test("code from outside the fork's writers waits for one of them, at each commit", async ({
  github,
  forkwright,
}) => {
  const { cloud, ran } = await serveBoth(github, forkwright);
  const waiting = 'Waiting for a writer of the private fork to add the label "can be tested"';
  cloud.api('DELETE ~/collaborators/volunteer');
  const pull = github.open({ news: 'one' }, { as: 'outsider' });
  pull.label('can be tested', { as: 'volunteer' });
  await description(pull, 'Mergeable Check').toBe('1 job passed');
  await description(pull).toBe(waiting);
  pull.unlabel('can be tested');
  pull.label('can be tested');
  await description(pull).toBe('Passed on the private fork');
  pull.push({ news: 'two' });
  await description(pull).toBe(waiting);

  // The fork has yet to sync a commit that conflicts, which the next author is not blamed for.
  github.push('main', { 'a.c': lines({ 5: 'public' }) });
  const volunteers = github.open({ news: 'three' }, { as: 'volunteer' });
  await description(volunteers).toBe(waiting);
  volunteers.label('can be tested');
  await description(volunteers).toBe('Passed on the private fork');
  expect(ran.lines()).toEqual([':private+one', ':private+three']);
  const { runs } = await forkwright.api(`/runs?repo=${cloud.name}`);
  expect(runs.map(({ trust }) => trust)).toEqual(['outsider', 'outsider']);
});
