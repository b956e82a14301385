import { expect } from 'vitest';
import { fixBlockers } from '../../releases/plan/blockers.ts';
import { lines } from './histories.ts';
import { must, test } from './project.ts';

const fixed = { 'a.c': lines({ 5: 'fixed' }) };

test('7, 19: labels are floors, compared as numbers, however late they come', async ({ github, project }) => {
  const endOfLife = { '25.12': '2020-01-31' };
  project.begin({ branches: ['25.3', '25.12', '26.2', '26.10'], backports: { endOfLife, autoMerge: true } });
  const fix = github.merge(fixed);
  await project.serve();
  github.advance(5 * 86_400_000);
  fix.label(['v25.12-must-backport', 'v26.2-must-backport', 'v24.13-must-backport']);
  expect(await project.states(fix)).toEqual({ '26.10': 'merged', '26.2': 'merged' });
  expect(fix.comments('bot')[0]).toContain('"v24.13-must-backport" asks for nothing');
  expect((await project.table('state=attention')).rows).toMatchObject([{ number: fix.number }]);

  fix.label('pr-backport');
  expect(await project.states(fix)).toEqual({ '26.10': 'merged', '26.2': 'merged', '25.3': 'merged' });
  expect(project.made.map(({ base }) => base).sort()).toEqual(['25.3', '26.10', '26.2']);
});

test('a writer’s comment asks for one branch alone, and what it leaves out is a gap', async ({
  github,
  project,
  forkwright,
}) => {
  await project.begin({ branches: ['24.8', '25.3'] }).serve();
  const fix = github.open(fixed);
  fix.comment('/backport 25.3', { as: 'outsider' });
  fix.comment('/backport 24.9');
  fix.comment('Please:\r\n/backport v24.8\r\n');
  await project.idle();
  expect(fix.comments('bot').join()).toContain('There is no release branch "24.9". Did you mean "24.8"?');
  fix.merge();
  expect(await project.states(fix)).toEqual({ '24.8': 'open' });

  const backport = await project.pull(fix, '24.8');
  backport.merge();
  const own = github.push('25.3', { 'b.c': 'mended' }, { message: 'Fix a leak' });
  github.push('25.3', { VERSION: '25.3.2' }, { message: 'Bump the version' });
  await project.idle();
  expect(await project.table('state=gap')).toMatchObject({
    rows: [{ number: 1, needsPerson: true, gaps: [{ having: '24.8', lacking: '25.3' }] }],
    gaps: [{ commit: own, having: '25.3', lacking: 'main' }],
  });

  project.configure({ ignoreGaps: [own.slice(0, 8).toUpperCase()] });
  await project.idle();
  expect(await project.table('state=gap')).toMatchObject({ rows: [{ number: 1 }], gaps: [] });
  project.configure({});
  await project.idle();
  expect((await project.table()).gaps).toHaveLength(1);

  const refused = (path: string, body?: object) => expect(forkwright.api(`/backports/${path}`, body)).rejects;
  await refused('1/decline', { branches: ['25.3', '24.8'] }).toThrow('24.8 has #1 already');
  await refused('1/request', {}).toThrow('Name at least one branch');
  await refused('99/request', { branches: ['25.3'] }).toThrow('There is no pull request #99');
  await refused(`${backport.number}/request`, { branches: ['25.3'] }).toThrow('is itself a backport');
  await refused('where?fix=abcdef123').toThrow(/abcdef123.* is neither a pull request nor a commit/);
  await refused('99').toThrow('404');
  expect((await forkwright.api('/backports/1')).otherBranches).toEqual(['25.3']);

  await forkwright.api('/backports/1/request', { branches: ['25.3'] });
  (await project.pull(fix)).merge();
  github.push('main', { 'b.c': 'mended' }, { message: 'The same by hand' });
  await project.idle();
  expect(await project.table('state=gap')).toMatchObject({ rows: [], gaps: [] });
});

test('release pull requests make branches active, long-term and paused', async ({ github, project }) => {
  project.begin({ branches: [], backports: { branches: [] } });
  const marker = github.open(
    { VERSION: '25.3' },
    { branch: 'release/25.3', labels: ['release', 'release-lts', 'rolling-out'] },
  );
  github.open({ VERSION: '25.4' }, { branch: '25.4', as: 'outsider', labels: ['release'] });
  const fix = github.merge(fixed, { labels: ['pr-critical-bugfix'] });
  const forced = github.merge({ 'b.c': 'urgent' }, { labels: ['pr-must-backport-force'] });
  await project.serve();
  expect((await project.table()).branches).toMatchObject([{ name: 'release/25.3', lts: true, paused: true }]);
  expect(await project.cell(fix, 'release/25.3')).toMatchObject({
    state: 'queued',
    summary: 'The branch is paused.',
  });
  expect(await project.states(forced)).toEqual({ 'release/25.3': 'open' });

  marker.unlabel('rolling-out');
  expect((await project.pull(fix, 'release/25.3')).branch).toBe('backport/release/25.3/3');
});

test('5: the first start recognises old backports, and a dry run writes nothing', async ({
  github,
  project,
}) => {
  project.begin({ backports: { dryRun: true } });
  const [byHand, merged, open, abandoned, missed] = ['b', 'c', 'd', 'e', 'f'].map((name) =>
    github.merge(
      { [`${name}.c`]: name },
      { ...must, title: `Fix ${name}`, as: name === 'f' ? 'Fay' : 'writer' },
    ),
  );
  github.push('25.3', { 'b.c': 'b' }, { message: 'Other words' });
  const oldBackport = (original, files) =>
    github.open(files, {
      base: '25.3',
      title: `Backport #${original.number} to 25.3: It`,
      labels: ['pr-backport'],
    });
  oldBackport(merged, { 'c.c': 'c, adapted' }).merge('squash');
  const theirs = oldBackport(open, { 'd.c': 'd' });
  oldBackport(abandoned, { 'e.c': 'e' }).close();
  github.push('25.3', { 'a.c': lines({ 5: 'branch' }) });
  const conflicting = github.merge(fixed, must);
  await project.serve();

  const numbers = async (query = '') => (await project.table(query)).rows.map(({ number }) => number);
  const { rows, dryRun } = await project.table();
  expect(dryRun).toBe(true);
  expect(rows.map(({ number, cells }) => [number, cells[0].state])).toEqual([
    [conflicting.number, 'conflict'],
    [abandoned.number, 'closed'],
    [missed.number, 'queued'],
    [open.number, 'open'],
    [merged.number, 'merged'],
    [byHand.number, 'present'],
  ]);
  // CI goes on, and reports on the one open pull request.
  const ofCi = new RegExp(`/statuses/${theirs.sha}|/issues/${theirs.number}/comments`);
  expect(github.writes.filter(({ path }) => !ofCi.test(path))).toEqual([]);

  expect(await numbers('limit=2&offset=1')).toEqual([abandoned.number, missed.number]);
  expect(await numbers('state=merged&branch=25.3')).toEqual([merged.number]);
  expect(await numbers('author=fay')).toEqual([missed.number]);
  expect(await numbers('text=D+fix')).toEqual([open.number]);
  expect(await numbers(`text=${theirs.number}`)).toEqual([open.number]);
  expect(await numbers(`text=${byHand.mergeCommit.slice(0, 8)}`)).toEqual([byHand.number]);
  expect(await numbers("text=%25'")).toEqual([]);
  await expect(project.table('branch=25.4')).rejects.toThrow(/no release branch .*25\.4/);

  project.configure({});
  await project.idle();
  expect(project.made.map(({ title }) => title)).toEqual([
    'Backport #5 to 25.3: Fix f',
    `Cherry pick #${conflicting.number} to 25.3: Change 9`,
  ]);
  expect([byHand, merged].flatMap((old) => old.comments())).toEqual([]);
});

test('a wrong config stops the bot, says so, and loses nothing', async ({ github, project }) => {
  await project.begin().serve();
  project.configure({ remindAfter: 'soon' });
  const fix = github.merge(fixed, must);
  await project.idle();
  expect(await project.table()).toMatchObject({
    problem: expect.stringContaining('remindAfter'),
    branches: [{ name: '25.3' }],
  });
  project.configure({});
  await project.idle();
  project.bot.sweep([]);
  expect(await project.states(fix)).toEqual({ '25.3': 'open' });
});

test("a pull request of upstream's goes to the fork's branches, apart from the fork's own of that number", async ({
  github,
  project,
}) => {
  project.begin();
  const upstream = github.fork('origin');
  const own = github.merge({ 'own.c': 'own' }, must);
  const theirs = upstream.merge([fixed, { 'b.c': 'more' }], { title: 'Their fix', method: 'rebase' });
  await project.serve();
  const client = project.server.services.settings.forge.connect(upstream.name);
  const refspecs = ['+refs/heads/main:refs/upstream/main', '+refs/pull/1/head:refs/upstream/pull'];
  await project.bot.repository.mirror.fetch(refspecs, { url: upstream.path });
  const source = {
    repo: upstream.name,
    pull: await client.getPullRequest(theirs.number),
    ref: 'refs/upstream/main',
  };
  await project.bot.takeFromUpstream(source, ['main', '25.3'], 'writer');

  const original = { number: 'upstream-1' };
  const backport = await project.pull(original);
  expect(backport).toMatchObject({
    title: 'Backport upstream PR 1 to 25.3: Their fix',
    branch: 'backport/25.3/upstream-1',
  });
  expect(github.git('diff', '--name-only', '25.3', backport.sha)).toBe('a.c\nb.c');
  (await project.pull(original, 'main')).merge();
  expect(await project.states(original)).toEqual({ main: 'merged', '25.3': 'open' });
  expect(await project.states(own)).toEqual({ '25.3': 'open' });
  expect(project.made).toHaveLength(3);

  const { repository } = project.bot;
  const place: any = { branch: '25.3', commit: github.tip('25.3') };
  expect(await fixBlockers(repository, await repository.policy(), place)).toMatchObject([
    { id: 'fix 1', reason: expect.stringMatching(/^#1 /), pullRequest: 1, upstream: undefined },
    {
      id: 'fix upstream-1',
      reason: expect.stringContaining(`${upstream.name}#1 (Their fix)`),
      pullRequest: 1,
      upstream: upstream.name,
    },
  ]);
});
