import { existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../errors.ts';
import { memoize } from '../memoize.ts';
import { CachingGit } from './caching.ts';
import { Git } from './git.ts';
import type { OnProgress } from './progress.ts';
import { type FetchOptions, fetchFrom, pushTo, type Remote } from './remote.ts';

const branchesAndTags = ['+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*'];

/** A bare copy of a remote repository. `refs/heads` and `refs/tags` are the remote's: keep refs of your own elsewhere. */
export class Mirror {
  readonly git: Git;
  #last: Promise<unknown> = Promise.resolve();
  /** The fetch that has not begun yet, which more refs can still join. */
  #next?: { refspecs: Set<string>; done: Promise<void> };

  /** Only a fetch moves them, so they are listed once after each. */
  #refs = memoize(() => this.#listRefs());

  constructor(
    folder: string,
    private readonly remote: () => Promise<Remote>,
    private readonly onProgress?: OnProgress,
  ) {
    this.git = new CachingGit(folder);
  }

  /** Makes the empty repository, whole or not at all. */
  readonly open = memoize(async () => {
    const { folder } = this.git;
    if (existsSync(folder)) return;
    const draft = new Git(`${folder}.new`);
    await rm(draft.folder, { recursive: true, force: true });
    await mkdir(draft.folder, { recursive: true });
    await draft.run(['init', '--quiet', '--bare', '--template=']);
    // Test merges have no ref, and a run may be started again weeks later.
    await draft.run(['config', 'gc.pruneExpire', '90.days.ago']);
    await rename(draft.folder, folder);
  });

  /** A git that is killed leaves its locks, and no later one can move those refs. A living one holds them for moments. */
  async #clearStaleLocks(): Promise<boolean> {
    const { folder } = this.git;
    const refs = (await readdir(join(folder, 'refs'), { recursive: true })).map((name) => join('refs', name));
    let cleared = false;
    for (const lock of ['packed-refs.lock', ...refs].filter((name) => name.endsWith('.lock'))) {
      const facts = await stat(join(folder, lock)).catch(ifMissing);
      if (!facts || Date.now() - facts.mtimeMs < 30_000) continue;
      await rm(join(folder, lock), { force: true });
      cleared = true;
    }
    return cleared;
  }

  /** One at a time, since two fetches would fight over the same refs. */
  #queueFetch(refspecs: () => string[], options: FetchOptions, from?: Remote): Promise<void> {
    const done = this.#last.then(async () => {
      const wanted = refspecs();
      await this.open();
      const remote = from ?? (await this.remote());
      const { folder } = this.git;
      // The folder names the fetch, since a URL may hold a password.
      const onProgress = (line: string) => this.onProgress?.(`fetching into ${folder}: ${line}`);
      const fetch = () => fetchFrom(remote, folder, wanted, { ...options, onProgress });
      try {
        await fetch().catch(async (error) => {
          if (!(await this.#clearStaleLocks())) throw error;
          await fetch();
        });
      } finally {
        this.#refs = memoize(() => this.#listRefs());
      }
    });
    this.#last = done.catch(() => {});
    return done;
  }

  /** Brings all branches and tags up to date as of now, with the heads of these pull requests. Calls in a burst share a fetch. */
  update(...pullRequests: number[]): Promise<void> {
    const refspecs = this.#next?.refspecs ?? new Set(branchesAndTags);
    // A glob, so that a pull request whose ref is gone does not fail the fetch for the others.
    for (const number of pullRequests) refspecs.add(`+refs/pull/${number}/head*:refs/pull/${number}/head*`);
    const take = () => {
      this.#next = undefined;
      return [...refspecs];
    };
    this.#next ??= { refspecs, done: this.#queueFetch(take, { prune: true }) };
    return this.#next.done;
  }

  /** Fetches these refspecs or commit ids, from the mirror's own remote or another. */
  fetch(refspecs: string[], from?: Remote, signal?: AbortSignal): Promise<void> {
    return this.#queueFetch(() => refspecs, { signal }, from);
  }

  async has(commit: string): Promise<boolean> {
    await this.open();
    return (await this.git.resolve(`${commit}^{commit}`)) !== undefined;
  }

  async #listRefs(): Promise<{ branches: [string, string][]; tags: string[] }> {
    await this.open();
    const format = '--format=%(refname) %(objectname)';
    const lines = await this.git.text(['for-each-ref', format, 'refs/heads', 'refs/tags']);
    const under = (folder: string) =>
      lines
        .split('\n')
        .filter((line) => line.startsWith(folder))
        .map((line) => line.slice(folder.length).split(' ') as [string, string]);
    return { branches: under('refs/heads/'), tags: under('refs/tags/').map(([name]) => name) };
  }

  /** Each branch's commit, as last fetched. */
  async branches(): Promise<Map<string, string>> {
    return new Map((await this.#refs()).branches);
  }

  /** The tags' names, as last fetched. */
  async tags(): Promise<string[]> {
    return [...(await this.#refs()).tags];
  }

  /** Pushes to the remote. Pass leases (`--force-with-lease=<ref>:<commit>`) and `--atomic` as `options`. */
  async push(refspecs: string[], options: string[] = []): Promise<void> {
    await pushTo(await this.remote(), this.git.folder, refspecs, options);
  }
}
