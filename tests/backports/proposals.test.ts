import { expect } from 'vitest';
import { lacks } from '../support/programs.ts';
import { lines } from './histories.ts';
import { must, test } from './project.ts';

const a = (edits: Record<number, string>) => ({ 'a.c': lines(edits) });

test("a proposal merges only after a writer's approval of its head, and a rejected one becomes a draft", async ({
  github,
  project,
}) => {
  const backports = { autoMerge: true, title: '[{branch}] {title}', reviewers: ['outsider', 'ada'] };
  project.begin({ branches: ['24.8', '25.3'], backports });
  for (const branch of ['24.8', '25.3']) github.push(branch, a({ 4: 'brånch' }));
  await project.serve();
  const fix = github.open(a({ 5: 'fixed' }), { ...must, title: 'Fix {branch}' });
  await project.idle();
  expect(fix.comments('bot')[0]).toContain('| 25.3 | resolved, needs a look |');

  fix.merge();
  const [proposal, older] = [await project.pull(fix), await project.pull(fix, '24.8')];
  expect(proposal).toMatchObject({
    title: '[25.3] Fix {branch}',
    labels: ['pr-backport', 'pr-backport-proposal'],
  });
  expect(proposal.body).toMatch(/`a\.c`: `adjacent-edits`.*Resolved.*brånch\nfixed/s);
  expect(proposal.get().requested_reviewers.map(({ login }) => login)).toEqual(['writer', 'ada']);
  expect([proposal.status().state, older.labels]).toEqual(['success', proposal.labels]);

  const approved = proposal.sha;
  const review = (pull, fields: object, as: string) =>
    github.api(`POST ~/pulls/${pull.number}/reviews`, fields, { as });
  proposal.push({ 'b.c': 'more' }, { as: 'ada' });
  proposal.approve({ as: 'outsider' });
  review(proposal, { event: 'APPROVE', commit_id: approved }, 'ada');
  review(older, { event: 'REQUEST_CHANGES', body: 'Too bold' }, 'ada');
  expect(await project.states(fix)).toEqual({ '25.3': 'open', '24.8': 'conflict' });
  const draft = await project.pull(fix, '24.8', 'conflict');
  expect([older.state, github.read(draft.sha, 'a.c')]).toEqual([
    'closed',
    lines({ 4: 'brånch', 5: 'fixed' }),
  ]);
  expect(draft.body).toContain(`The proposal #${older.number} was rejected by ada. Too bold`);

  fix.comment('/backport retry 24.8');
  const second = await project.pull(fix, '24.8');
  // A comment's time is known only to the second.
  const madeAt = Number(github.git('log', '-1', '--format=%ct', second.sha));
  await expect.poll(() => Date.now() / 1000).toBeGreaterThan(madeAt + 1);
  await project.bot
    .hear({ number: second.number, author: 'ada', argument: 'accept', at: madeAt * 1000 - 1000 })
    .then(
      () => expect.unreachable(),
      (error) => expect(error.message).toContain('may be newer than your comment'),
    );
  for (const pull of [second, proposal]) pull.comment('/backport accept');
  expect(await project.states(fix)).toEqual({ '25.3': 'open', '24.8': 'merged' });
  expect(proposal.comments('bot').at(-1)).toContain(`/backport accept 25.3 ${proposal.sha.slice(0, 12)}`);
  proposal.approve({ as: 'ada' });
  expect(await project.states(fix)).toEqual({ '25.3': 'merged', '24.8': 'merged' });
  expect((await project.bot.loader.store.backport('1', '24.8')).asked).toMatchObject({
    verb: 'retry',
    by: 'maintainer',
  });
});

test('what a rejected proposal left out is named, and the same result needs an approval', async ({
  github,
  project,
}) => {
  project.begin({ backports: { autoMerge: true } });
  github.push('25.3', a({ 4: 'branch' }));
  github.push('main', { 'new.c': lines({}, '//') });
  await project.serve();
  const fix = github.merge({ ...a({ 5: 'fixed' }), 'new.c': lines({ 2: 'fixed' }, '//') }, must);
  const proposal = await project.pull(fix);
  proposal.push({ 'b.c': 'more' }, { as: 'ada' });
  const correction = proposal.sha.slice(0, 12);
  proposal.comment('/backport reject new.c is needed');
  expect((await project.pull(fix, '25.3', 'conflict')).body).toContain(`A person had pushed ${correction}`);

  const clone = await project.clone();
  const resolve = (...flags: string[]) => clone.ask('resolve', `${fix.number}`, '25.3', ...flags);
  expect((await resolve()).stdout).toContain("Left out: the fix's changes to new.c");
  expect(await resolve('--continue')).toMatchObject({ code: 0 });
  const again = await project.pull(fix);
  expect(again.body).toContain(`the same as the proposal #${proposal.number}`);
  again.comment(`/backport accept ${again.sha.slice(0, 7)}`);
  expect(await project.states(fix)).toEqual({ '25.3': 'merged' });
  expect((await clone.ask('where', `${fix.number}`)).stdout).toContain(
    'The proposal for 25.3 left out changes to new.c.',
  );
});

test("a draft holds only the conflict that is left, and a person's resolution is proposed elsewhere", async ({
  github,
  project,
}) => {
  project.begin({ branches: ['24.8', '25.3'] });
  github.push('25.3', a({ 1: 'newer', 7: 'brånch' }));
  github.push('24.8', a({ 3: 'older', 7: 'brånch' }));
  const fix = github.merge(a({ 2: 'first', 7: 'fixed' }), must);
  await project.serve();
  const draft = await project.pull(fix, '24.8', 'conflict');
  expect([draft.get().mergeable, github.read(draft.sha, 'a.c')]).toEqual([
    false,
    lines({ 2: 'first', 3: 'older', 7: 'fixed' }),
  ]);

  project.resolveInEditor(draft, a({ 2: 'first', 3: 'older', 7: 'böth' }));
  expect((await project.pull(fix, '24.8')).labels).toEqual(['pr-backport']);
  const proposal = await project.pull(fix);
  expect(github.read(proposal.sha, 'a.c')).toBe(lines({ 1: 'newer', 2: 'first', 7: 'böth' }));
  expect(proposal.body).toContain('`remembered`');
});

test("a clean pick whose diff is unlike the original's does not merge unasked", async ({
  github,
  project,
}) => {
  project.begin({
    files: { ...a({}), '.gitattributes': 'a.c merge=union\n' },
    backports: { autoMerge: true },
  });
  github.push('25.3', { 'a.c': lines().replace('line 4\nline 5\nline 6\n', '') });
  const fix = github.merge(a({ 5: 'fixed' }), must);
  await project.serve();
  const backport = await project.pull(fix);
  expect([backport.status().state, backport.body]).toEqual([
    'success',
    expect.stringMatching(/In `a\.c`, the pick adds 2 lines/),
  ]);
});

test.skipIf(lacks('wiggle'))(
  'wiggle resolves a conflict on a runner, and gets the errors of a failed build a bounded number of times',
  async ({ github, project }) => {
    const command = [
      'test "$FOR_PULLS:$FOR_BRANCHES" = granted:',
      `printf %s "$FORKWRIGHT_CONFLICTS" | xargs -r -d '\\n' -n1 wiggle --merge --replace`,
      'case "$FORKWRIGHT_ERRORS" in *"undeclared: limit"*) sed -i s/limit/bound/ a.c;; esac',
      'test -z "$FORKWRIGHT_ERRORS" || { echo tried >>tries; git add tries; }',
    ];
    const build = '! grep -q limit a.c || { echo "undeclared: limit"; exit 1; }; test ! -e broken';
    const secrets = { FOR_PULLS: { pullRequests: true }, FOR_BRANCHES: {} };
    project.begin({
      secrets,
      branches: ['24.8', '25.3', '25.8'],
      files: a({ 5: 'copy ( from , to , size )' }),
      backports: { resolve: { rules: false, command, secrets: Object.keys(secrets) } },
      jobs: [{ name: 'Build', kind: 'build', command: `${build} && touch "$FORKWRIGHT_OUT/program"` }],
    });
    github.push('25.3', a({ 5: 'move ( from , to , size )' }));
    github.push('24.8', { ...a({ 5: 'move ( from , to , size )' }), broken: '' });
    const fix = github.merge(a({ 5: 'copy ( from , to , limit )' }), must);
    await project.serve({
      env: { FORKWRIGHT_SECRET_FOR_PULLS: 'granted', FORKWRIGHT_SECRET_FOR_BRANCHES: 'kept' },
    });

    for (const [branch, verb] of [
      ['25.3', 'move'],
      ['25.8', 'copy'],
    ]) {
      await expect.poll(() => project.cell(fix, branch)).toMatchObject({ state: 'open', ci: 'green' });
      const proposal = await project.pull(fix, branch);
      expect(github.read(proposal.sha, 'a.c')).toBe(lines({ 5: `${verb} ( from , to , bound )` }));
      expect(github.git('diff', '--name-only', branch, proposal.sha)).toBe('a.c\ntries');
      expect(proposal.labels).toContain('pr-backport-proposal');
    }
    await expect
      .poll(() => fix.comments('bot')[0])
      .toMatch(/\| 24\.8 \| conflict .*was given up\. Its CI failed/);
    expect(
      github.pulls({ base: '24.8' }).map(({ state, sha }) => [state, github.read(sha, 'tries')]),
    ).toEqual([['closed', 'tried\n']]);
  },
);
