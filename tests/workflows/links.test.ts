import { existsSync, mkdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { findWorktree } from '../../infra/git/git.ts';
import { snapshot } from '../../infra/git/snapshot.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { parseConfig } from '../../workflows/load/parse.ts';
import { Inputs } from '../../workflows/plan/inputs.ts';
import { makePlan } from '../../workflows/plan/plan.ts';
import { test } from '../support/fixtures.ts';
import { configWith, Repository } from '../support/repository.ts';

function link(repo, links: Record<string, string>) {
  for (const [path, target] of Object.entries(links)) {
    rmSync(repo.path(path), { force: true, recursive: true });
    mkdirSync(dirname(repo.path(path)), { recursive: true });
    symlinkSync(target, repo.path(path));
  }
}

const snapshotOf = async (repo) => snapshot(await findWorktree(repo.root), repo.path('.git/snapshots'));

/** A job for each list of globs, which has them as `inputs` and as `when.changed`. */
async function planOf(repo, lists: string[][], base?: string) {
  const jobs = lists.map((globs, n) => ({
    name: `J${n}`,
    command: 'true',
    inputs: globs,
    when: { changed: globs },
  }));
  const config = parseConfig(String(configWith(jobs)['.forkwright/config.json']), 'config.json');
  const plan = await makePlan({
    config,
    workflow: config.workflows[0],
    ...(await snapshotOf(repo)),
    base,
    proposed: true,
  });
  return plan.jobs as any[];
}

test('`inputs` and `when.changed` see the same changes, through links and in submodules', async ({
  repo,
}) => {
  const library = new Repository(repo.path('contrib/lib'));
  library.commit({ 'src/lib.h': '' });
  repo.write({ 'shared/v.h': '', 'shared/w.h': '', 'shared/notes.md': '', 'moved/a.c': '', 'other/v.h': '' });
  link(repo, {
    'file/v.h': '../shared/v.h',
    'chain/v.h': '../hop/v.h',
    hop: 'shared',
    'folder/include': '../shared',
    'into/lib.h': '../contrib/lib/src/lib.h',
    'dangling/new.h': '../shared/new.h',
    'loop/a': 'b',
    'loop/b': 'a',
  });
  const lists = [
    'file/**',
    'chain',
    'folder/**/*.h',
    'folder/include/w.h',
    'into',
    'dangling',
    'loop',
    'contrib/*/src/**',
    'moved',
  ].map((glob) => [glob]);
  const changes: [() => unknown, string[]][] = [
    [() => repo.write({ 'shared/v.h': 'two' }), ['file/**', 'chain', 'folder/**/*.h']],
    [() => repo.write({ 'shared/w.h': 'two' }), ['folder/**/*.h', 'folder/include/w.h']],
    [() => repo.write({ 'shared/notes.md': 'two' }), []],
    [() => repo.write({ 'shared/new.h': '' }), ['folder/**/*.h', 'dangling']],
    [() => link(repo, { hop: 'other' }), ['chain']],
    [() => library.commit({ 'src/lib.h': 'two' }), ['into', 'contrib/*/src/**']],
    [() => link(repo, { moved: 'other' }), ['moved']],
    [() => repo.write({ 'other/v.h': 'two' }), ['chain', 'moved']],
  ];
  for (const [change, expected] of changes) {
    const base = repo.commit();
    const before = await planOf(repo, lists);
    change();
    const after = await planOf(repo, lists, base).catch((error) => void expect.soft(error).toBeUndefined());
    if (!after) continue;
    const missed = lists.filter((_, n) => after[n].caching.key !== before[n].caching.key);
    const started = lists.filter((_, n) => !after[n].skip);
    expect.soft([missed.flat(), started.flat()], String(change)).toEqual([expected, expected]);
  }
});

test('a job whose inputs link out of the repository always runs, unless the link is excluded', async ({
  repo,
}) => {
  link(repo.write({ 'src/a.c': '' }), {
    'src/up.h': '../../up.h',
    'etc/sdk': '/opt/sdk',
    'etc/off': '/dev/null',
  });
  const jobs = await planOf(repo, [['src'], ['**/*.c'], ['src', '!src/up.h'], ['etc/off']]);
  expect(jobs.map(({ caching }) => caching.uncached)).toEqual([
    expect.stringContaining('src/up.h is a link out of the repository'),
    expect.stringContaining('etc/sdk is a link out of the repository'),
    undefined,
    undefined,
  ]);
});

test('when what the file system shows under some globs changes, so does their digest', async ({ repo }) => {
  const files = ['a/f', 'a/a/f', 'a/g', 'b/f', 'b/a/g', 'f'];
  const places = ['l', 'a/l', 'b/l', 'a/a/l', 'b/a/l'];
  const names = ['a', 'b', 'f', 'g', 'l'];
  const below = (paths: string[]) => paths.flatMap((path) => names.map((name) => `${path}/${name}`));
  const paths = [names, below(names), below(below(names)), below(below(below(names)))].flat();
  const isFile = (path: string) => existsSync(repo.path(path)) && statSync(repo.path(path)).isFile();
  async function look() {
    const { git, tree } = await snapshotOf(repo);
    const shown = paths.filter(isFile).map((path) => [path, readFileSync(repo.path(path), 'utf8')]);
    return { shown, inputs: await Inputs.of(git, tree) };
  }

  const target = fc.constantFrom(...files, ...places, 'a', 'b', 'a/a', 'b/a', '.', 'l/f', 'a/l/g', 'none');
  const fromRoot = (place: string, to: string) => '../'.repeat(place.split('/').length - 1) + to;
  const edit = fc.oneof(
    fc.tuple(fc.constantFrom(...files), fc.nat()),
    fc.tuple(fc.constantFrom(...places), target),
  );
  const part = fc.constantFrom(...names, 'l', '*', '**', '{a,l}', '{l/f,b}', '(l/a|b)');
  const glob = fc.array(part, { minLength: 1, maxLength: 3 }).map((parts) => parts.join('/'));
  const lists = fc.sample(fc.tuple(glob, fc.constantFrom([], [], ['!**/g'], ['!b'])), {
    seed: 1,
    numRuns: 100,
  });

  repo.write(Object.fromEntries(files.map((path) => [path, path])));
  let [before, changed, spared] = [await look(), 0, 0];
  const property = fc.asyncProperty(edit, async ([path, value]) => {
    if (typeof value === 'number') writeFileSync(repo.path(path), String(value));
    else link(repo, { [path]: fromRoot(path, value) });
    const after = await look();
    for (const globs of lists.map((list) => list.flat())) {
      const filter = pathFilter(globs);
      const [then, now] = [before, after].map(({ shown }) => String(shown.filter(([name]) => filter(name))));
      const same = before.inputs.digest(globs) === after.inputs.digest(globs);
      if (then !== now) expect(same, globs.join(' ')).toBe(false);
      changed += Number(then !== now);
      spared += Number(same);
    }
    before = after;
  });
  await fc.assert(property, { seed: 1, numRuns: 40, endOnFailure: true });
  expect(Math.min(changed, spared)).toBeGreaterThan(300);
});
