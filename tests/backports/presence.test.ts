import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect } from 'vitest';
import { listPatches } from '../../backports/pick/patches.ts';
import { Git } from '../../infra/git/git.ts';
import { test } from '../support/fixtures.ts';
import { cleanEnv } from '../support/processes.ts';
import { begin, commitOn, lines, pickOnto } from './histories.ts';

// What git alone says of whether a branch has a fix.

const look = (repo, commit, branch = '25.3') => pickOnto(repo, commit, branch, { dryRun: true });
const patches = (repo, branch = '25.3') => listPatches(new Git(repo.root), branch, 'main');
const checked = { 5: 'if (at >= size) return' };

test.for([
  ['a follow-up that names it', 'Log the size, as asked in review (#7) (#8)'],
  ["a backport of upstream's pull request of that number", 'Backport #7 to 25.3: Speed up the parser'],
  ['other work under the same title', 'Check the bound'],
])('%s is not the fix', async ([, message], { repo }) => {
  begin(repo);
  const fix = repo.commit({ 'a.c': lines(checked) }, 'Check the bound (#7)');
  commitOn(repo, '25.3', { 'a.c': lines({ 20: 'log(bytes)' }) }, message);
  const picked = await look(repo, fix);
  expect([picked.state, picked.lookalike]).toEqual(['applied', undefined]);
  expect(await patches(repo)).toMatchObject([{ kind: 'own', origin: null }]);
});

test('a port by hand is known by its title and its diff', async ({ repo }) => {
  begin(repo);
  const fix = repo.commit({ 'a.c': lines(checked) }, 'Storage: fix the bound (#7)');
  const adapted = { 'a.c': lines({ 5: 'if (at >= size) return false' }) };
  const port = commitOn(repo, '25.3', adapted, 'Storage: Fix the bound (release-25.3) (#9)');
  expect(await look(repo, fix)).toMatchObject({ state: 'present', evidence: 'title', commit: port });
  expect(await look(repo, port, 'main')).toMatchObject({ state: 'present', commit: fix });
  expect(await patches(repo)).toMatchObject([{ origin: fix, evidence: 'title', safeToDrop: false }]);
});

test('half of a fix under its number and title is named, and is not presence', async ({ repo }) => {
  begin(repo);
  const fix = repo.commit({ 'a.c': lines({ ...checked, 20: 'free(it)' }) }, 'Check the bound (#7)');
  const half = commitOn(repo, '25.3', { 'a.c': lines(checked) }, 'Check the bound (#7) (#9)');
  expect(await look(repo, fix)).toMatchObject({ state: 'applied', lookalike: half });
  expect(await patches(repo)).toMatchObject([{ origin: fix, partial: true }]);
});

test.for(['title', 'trailer'])(
  'a port with its %s that skips a file is not presence',
  async (by, { repo }) => {
    begin(repo, { 'a.c': lines(), 'b.c': lines() });
    repo.commit({ 'newer.c': 'old' });
    const edits = { 'a.c': lines(checked), 'newer.c': 'new' };
    const fix = repo.commit({ ...edits, 'b.c': lines({ 5: 'line 5 u' }) }, 'Check the bound (#7)');
    const message = by === 'title' ? 'Check the bound (25.3)' : `Port\n\n(cherry picked from commit ${fix})`;
    const port = commitOn(repo, '25.3', { 'a.c': lines({ 5: `${checked[5]} 0` }) }, message);
    expect(await look(repo, fix)).toMatchObject({ state: 'conflict', lookalike: port });
    commitOn(repo, '25.3', { 'b.c': lines({ 5: 'line 5 u' }) }, 'Add the rest');
    expect(await look(repo, fix)).toMatchObject({ state: 'present', evidence: by });
  },
);

test("the revert of upstream's pull request of that number takes nothing out", async ({ repo }) => {
  repo.commit({ 'a.c': lines(), 'b.c': 'theirs' });
  const fix = repo.commit({ 'a.c': lines(checked) }, 'Check the bound (#7)');
  repo.commit({ 'a.c': lines({ 5: 'improved' }) });
  repo.commit({ 'b.c': null }, 'Revert "Add b" (#9)\n\nReverts origin/engine#7');
  expect(await look(repo, fix, 'main')).toMatchObject({ state: 'present', evidence: 'ancestry' });
});

const titles = ['Check the bound', 'Fix a leak', 'Log the size, as asked in review (#1)'];
const wordings = [
  (title, number) => `${title} (#${number}) (#90)`,
  (title, number) => `Backport #${number} to 25.3: ${title}`,
  (title) => `${title} (release-25.3)`,
  (title, number) => `${title} (#${number})`,
];
const landing = fc.record({
  does: fc.constantFrom('port', 'adapt', 'adapt', 'half', 'other', 'rival', 'undo'),
  fix: fc.nat(1),
  // What the message claims has nothing to do with what the commit does, half of the time.
  claims: fc.option(fc.record({ title: fc.nat(2), number: fc.integer({ min: 1, max: 2 }) }), { freq: 2 }),
  wording: fc.nat(wordings.length - 1),
});

test('whatever messages claim, a fix is present only if the branch got all its lines', async ({ repo }) => {
  const rowsOf = (fix: number) => [2 + 14 * fix, 8 + 14 * fix];
  const mend = (row: number) => `guard_${row}(at_${row})`;
  const edit = (rows: number[], text: (row: number) => string | undefined) =>
    Object.fromEntries(rows.map((row) => [row, text(row)]));
  const data = (text: string) => `data ${text.length}\n${text}\n`;
  const commit = (branch: string, message: string, edits: object, more = '') =>
    `commit refs/heads/${branch}\ncommitter t <t@example.com> 1 +0000\n${data(message)}${more}M 100644 inline a.c\n${data(lines({ ...edits }))}`;
  const seen = { present: 0, adapted: 0, asked: 0, absent: 0 };

  const property = fc.asyncProperty(fc.array(landing, { minLength: 1, maxLength: 4 }), async (landings) => {
    let input = `${commit('trunk', 'Start', {})}reset refs/heads/release\nfrom refs/heads/trunk\n`;
    const [trunk, release]: Record<number, string>[] = [{}, {}];
    for (const fix of [0, 1])
      input += commit('trunk', `${titles[fix]} (#${fix + 1})`, Object.assign(trunk, edit(rowsOf(fix), mend)));
    // Later work on a fix's lines does not take it out. Putting the old lines back does.
    const had = new Set<number>();
    for (const [at, { does, fix, claims, wording }] of landings.entries()) {
      const rows = rowsOf(fix);
      const edits = {
        port: edit(rows, mend),
        adapt: edit(rows, (row) => `${mend(row)} or else`),
        half: edit(rows.slice(1), mend),
        other: { 28: `note ${at}` },
        rival: edit(rows, (row) => `rewritten_${row}`),
        undo: edit(rows, () => undefined),
      }[does];
      const { title, number } = claims ?? { title: fix, number: fix + 1 };
      input += commit('release', wordings[wording](titles[title], number), Object.assign(release, edits));
      if (rows.every((row) => release[row]?.includes(mend(row)))) had.add(fix);
      if (rows.every((row) => !release[row])) had.delete(fix);
    }
    execFileSync('git', ['fast-import', '--quiet', '--force'], { cwd: repo.root, env: cleanEnv, input });

    for (const fix of [0, 1]) {
      const isExact = rowsOf(fix).every((row) => release[row] === mend(row));
      const { state, lookalike } = await look(repo, `trunk~${1 - fix}`, 'release');
      if (state === 'present') expect([...had]).toContain(fix);
      if (isExact) expect(state).toBe('present');
      seen[state === 'present' ? (isExact ? 'present' : 'adapted') : lookalike ? 'asked' : 'absent']++;
    }
  });
  await fc.assert(property, { seed: 12, numRuns: 20, endOnFailure: true });
  for (const [outcome, times] of Object.entries(seen)) expect(times, outcome).toBeGreaterThan(0);
});
