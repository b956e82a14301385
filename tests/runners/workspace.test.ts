import { spawnSync } from 'node:child_process';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  writeFileSync,
} from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, vi } from 'vitest';
import { Git } from '../../infra/git/git.ts';
import { warmWorkspaces } from '../../runners/workspace.ts';
import { test } from '../support/fixtures.ts';
import { cleanEnv } from '../support/processes.ts';
import { Repository } from '../support/repository.ts';
import { damage } from './damage.ts';

const link = (to: string) => ({ mode: '120000', text: to });
const file = (text: string, mode = '100644') => ({ mode, text });
const submodule = (commit: string) => ({ mode: '160000', commit });
const usual = {
  'run.sh': file('#!/bin/sh\nfalse\n', '100755'),
  'docs/index.md': file('docs\n'),
  'src/a.c': file('$Id$\none\n'),
  'src/same.c': file('$Id$\none\n'),
  'src/caf\xe9.c': file('not named in UTF-8\n'),
};

/** Commits exactly these entries. Names are bytes. */
function commitOf(repo: Repository, entries: object): string {
  const data = (text: string) => `data ${text.length}\n${text}\n`;
  const lines = Object.entries(entries).map(([path, { mode, text, commit }]) =>
    commit ? `M ${mode} ${commit} ${path}\n` : `M ${mode} inline ${path}\n${data(text)}`,
  );
  const start = `commit refs/heads/c${++commits}\nmark :1\ncommitter test <test@example.com> 0 +0000\n${data('Change')}`;
  const input = Buffer.from(`${start}${lines.join('')}\nget-mark :1\n`, 'latin1');
  const options = { cwd: repo.root, env: cleanEnv, input };
  return spawnSync('git', ['fast-import', '--quiet'], options).stdout.toString().trim();
}
let commits = 0;

/** Everything below a folder but what is in git's own folders, by path. */
function contentsOf(root: string, path = '.', found = {}) {
  const at = Buffer.from(`${root}${path.slice(1)}`, 'latin1');
  const facts = lstatSync(at);
  const text = facts.isFile() ? readFileSync(at, 'latin1') : facts.isSymbolicLink() && readlinkSync(at);
  if (path.endsWith('/.git')) found[path] = {};
  else if (!facts.isDirectory()) found[path] = { mode: facts.mode, links: facts.nlink, text };
  else {
    found[path] = { mode: facts.mode };
    for (const name of readdirSync(at, 'latin1')) contentsOf(root, `${path}/${name}`, found);
  }
  return found;
}

function shell(command: string, cwd: string, env = {}): string {
  return spawnSync('sh', ['-c', command], { cwd, env: { ...cleanEnv, ...env } }).stdout?.toString('latin1');
}

const gitsView = `git rev-parse HEAD --is-inside-work-tree --show-prefix; git ls-files --stage -v; git for-each-ref refs/tags refs/replace refs/stash
  git diff-files --name-only --ignore-submodules; git config --get-regexp 'sparse|crlf|filter'
  cd "$(git rev-parse --git-dir)"; ls -d *.lock MERGE_HEAD rebase-merge shallow info/grafts hooks/post-checkout`;

function stateOf(root: string) {
  const contents = contentsOf(root);
  const checkouts = Object.keys(contents).filter((path) => path.endsWith('/.git'));
  const git = checkouts.map((path) => [path, shell(gitsView, `${root}/${path.slice(0, -4)}`)]);
  return { contents, git: Object.fromEntries(git) };
}

/** A repository with a library, a slot to check it out in, and fresh clones to compare with. */
function world(folder: string) {
  const [engine, library] = ['engine', 'library'].map((name) => new Repository(`${folder}/${name}`));
  const versions = [
    usual,
    { ...usual, 'src/a.c': file('two\n'), '.gitattributes': file('*.c eol=crlf\n') },
  ].map((entries) => commitOf(library, entries));
  library.git('tag', 'v1', versions[0]);
  engine.git('tag', 'v1', commitOf(engine, usual));
  const outside = new Repository(`${folder}/outside`).write({ precious: 'precious' });
  const home = { HOME: `${folder}/home`, GIT_CONFIG_GLOBAL: `${folder}/home/.gitconfig` };
  mkdirSync(home.HOME);
  for (const [name, value] of Object.entries(home)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());

  const site = warmWorkspaces(
    `${folder}/data`,
    async (_, chain) => new Git((chain.length > 0 ? library : engine).path('.git')),
  );
  const clones = new Map();
  const logged: string[] = [];
  return {
    outside,
    logged,
    commit: (entries: object) => commitOf(engine, { ...usual, ...entries }),
    libraryAt: (path: string, version = 0) => ({
      '.gitmodules': file(`[submodule "lib"]\npath = ${path}\nurl = ${library.root}\n`),
      [path]: submodule(versions[version]),
      undeclared: submodule(versions[0]),
    }),
    prepare(commit: string, { keep = [], scope = 'pr-1' } = {}) {
      const origin = { trust: 'member', scope, commit };
      return site.prepare(
        { assignment: { repo: 'acme/engine', origin, job: { submodules: true, keep } } } as any,
        {
          slot: 0,
          folder,
          log: (text) => void logged.push(String(text)),
          signal: new AbortController().signal,
        },
      );
    },
    /** Git must never find a repository above the damaged one. */
    job(command: string, at: string) {
      const env = { ...home, OUTSIDE: outside.root, GIT_CEILING_DIRECTORIES: folder };
      if (existsSync(at) && !lstatSync(at).isSymbolicLink()) shell(`mkdir -p .git/info; ${command}`, at, env);
    },
    fresh(commit: string) {
      const clone = `git clone -n engine ${commit} && cd ${commit} && git checkout ${commit} &&
        git -c protocol.file.allow=always submodule update --init $(git config -f .gitmodules submodule.lib.path || echo src)`;
      if (!clones.has(commit)) {
        shell(clone, folder, { HOME: folder });
        clones.set(commit, stateOf(`${folder}/${commit}`));
      }
      return clones.get(commit);
    },
  };
}

const timeOf = (path: string) => lstatSync(Buffer.from(path, 'latin1'), { bigint: true }).mtimeNs;

test('whatever a job did, also in a submodule, the next one finds a fresh clone', async ({ folder }) => {
  const { commit, libraryAt, prepare, job, fresh, outside, logged } = world(folder);
  const head = commit(libraryAt('lib'));
  const root = await prepare(head);
  for (const [name, command] of Object.entries(damage)) {
    const time = timeOf(`${root}/docs/index.md`);
    for (const at of [`${root}/lib`, root]) job(command, at);
    await prepare(head);
    expect.soft(stateOf(root), name).toEqual(fresh(head));
    if (name !== 'a link for the checkout') expect.soft(timeOf(`${root}/docs/index.md`), name).toBe(time);
  }
  expect([outside.read('precious'), outside.read('a.c'), logged]).toEqual(['precious', undefined, []]);
});

test('across any two commits a workspace equals a fresh clone, and unchanged files keep their times', async ({
  folder,
}) => {
  const { commit, libraryAt, prepare, job, fresh, logged } = world(folder);
  const oneOf = (...choices: object[]) => fc.constantFrom({}, ...choices);
  const tree = fc.tuple(
    oneOf(...['* text=auto', '*.c eol=crlf', '*.c ident'].map((rule) => ({ '.gitattributes': file(rule) }))),
    oneOf({ 'src/.gitattributes': file('a.c eol=crlf') }, { 'src/a.c': file('two\n') }),
    oneOf(...[file('x\n'), file('x\n', '100755'), link('src')].map((x) => ({ x })), { 'x/y': file('x\n') }),
    oneOf(
      libraryAt('lib'),
      libraryAt('lib', 1),
      libraryAt('vendor/lib'),
      { lib: link('src') },
      {
        'lib/run.sh': usual['run.sh'],
        'lib/src/same.c': usual['src/same.c'],
      },
    ),
  );
  const heads = fc.sample(tree, { seed: 3, numRuns: 10 }).map((parts) => commit(Object.assign({}, ...parts)));
  const harm = fc.tuple(fc.constantFrom('', '/lib', '/vendor/lib'), fc.constantFrom(...Object.keys(damage)));
  const step = fc.tuple(
    fc.constantFrom(...heads),
    fc.oneof(fc.constant([]), fc.array(harm, { maxLength: 4 })),
  );

  let last = heads[0];
  const root = await prepare(last);
  const property = fc.asyncProperty(step, async ([head, harms]) => {
    const [before, after] = [fresh(last).contents, fresh(head).contents];
    const sameOwner = (path: string) =>
      !path.startsWith('./lib/') || !before['./lib/.git'] === !after['./lib/.git'];
    const unchanged = Object.keys(after).filter(
      (path) =>
        after[path].text && JSON.stringify(before[path]) === JSON.stringify(after[path]) && sameOwner(path),
    );
    const times = () => unchanged.map((path) => [path, timeOf(`${root}/${path}`)]);
    const then = times();
    for (const [at, name] of harms) job(damage[name], root + at);
    await prepare(head);
    last = head;
    expect(stateOf(root)).toEqual(fresh(head));
    if (harms.length === 0) expect(times()).toEqual(then);
  });
  const numRuns = Number(process.env.FORKWRIGHT_TEST_RUNS ?? 40);
  await fc.assert(property, { seed: 1, numRuns, endOnFailure: true });
  expect(logged).toEqual([]);
});

test('`keep` spares untracked paths for the same scope, and never a tracked one', async ({ folder }) => {
  const { commit, libraryAt, prepare, job, fresh } = world(folder);
  const keep = ['build/', 'out/*.o', 'src', 'lib/build', 'x'];
  const [first, second] = [
    commit({ ...libraryAt('lib'), 'src/old.c': file('') }),
    commit({ ...libraryAt('lib'), x: file('tracked') }),
  ];
  const root = await prepare(first, { keep });
  const time = timeOf(`${root}/run.sh`);
  job(
    `mkdir -p build out/tmp lib/build x; touch build/a out/a.o out/a.d src/a.o lib/build/a x/a
    ln run.sh linked; rm linked src/same.c; echo edited >src/a.c; echo '* eol=crlf' >src/.gitattributes`,
    root,
  );
  await prepare(second, { keep });
  const { contents, git } = stateOf(root);
  expect({ contents, git }).toMatchObject(fresh(second));
  const kept = Object.keys(contents).filter((path) => !fresh(second).contents[path]);
  expect(kept.sort().join(' ')).toBe('./build ./build/a ./lib/build ./lib/build/a ./out ./out/a.o ./src/a.o');
  expect(timeOf(`${root}/run.sh`)).toBe(time);

  await prepare(second, { keep, scope: 'pr-2' });
  expect(stateOf(root)).toEqual(fresh(second));
});

test('a workspace whose record is unreadable, or that cannot be removed, is made anew', async ({
  folder,
}) => {
  const { commit, prepare, job, fresh } = world(folder);
  const head = commit({});
  const root = await prepare(head);
  job(damage['skip-worktree'], root);
  writeFileSync(`${root}.last`, 'pr-1');
  expect(stateOf(await prepare(head))).toEqual(fresh(head));

  const name = 'd'.repeat(200);
  job(`mkdir deep; for n in $(seq 25); do mkdir up; mv deep up/${name}; mv up deep; done`, root);
  try {
    expect(stateOf(await prepare(head))).toEqual(fresh(head));
  } finally {
    shell('rm -rf data', folder);
  }
});
