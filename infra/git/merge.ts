import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import type { Git } from './git.ts';
import { askMarkerSizes, readMarkerSizes } from './marker-sizes.ts';
import { emptyTree, objectId } from './objects.ts';
import { writeFiles } from './tree.ts';

export interface Merge {
  /** When there are conflicts, the conflicting files in this tree hold markers. */
  tree: string;
  clean: boolean;
  conflicts: string[];
  /** The versions of each conflicting file, as an index would hold them. */
  stages: Stage[];
}

export interface Stage {
  path: string;
  mode: string;
  id: string;
  /** 1 is the base, 2 is ours and 3 is theirs. */
  stage: number;
}

function readStage(record: string): Stage {
  const tab = record.indexOf('\t');
  const [mode = '', id = '', stage] = record.slice(0, tab).split(' ');
  return { path: record.slice(tab + 1), mode, id, stage: Number(stage) };
}

/** The last merges in each repository. A server asks for the same ones at each look. */
const recentMerges = new WeakMap<Git, Map<string, Merge>>();
const mostRemembered = 2000;

interface AttributeFiles {
  folder: string;
  hasUnion: boolean;
}

const isId = (name: string) => /^[0-9a-f]{40,}$/.test(name);

/**
 * Merges with no checkout. A bare repository ignores committed attributes (`-merge`, `merge=union`), so
 * each merge runs in a scratch work tree that holds the attribute files alone.
 */
export class Merger {
  readonly #repository: Git;
  /** The same, with the scratch commits in view. */
  readonly #git: Git;
  readonly #scratch: string;
  readonly #worktrees = new Map<string, Promise<AttributeFiles>>();
  readonly #commits = new Map<string, Promise<void>>();

  private constructor(git: Git, env: Record<string, string>, scratch: string) {
    this.#repository = git;
    this.#git = git.with(env);
    this.#scratch = scratch;
  }

  /** The merger is good until `work` ends. */
  static async with<T>(git: Git, work: (merger: Merger) => Promise<T>): Promise<T> {
    const folder = await git.text(['rev-parse', '--absolute-git-dir']);
    const scratch = await mkdtemp(join(tmpdir(), 'forkwright-merge-'));
    try {
      await mkdir(join(scratch, 'objects'));
      const env = {
        GIT_DIR: folder,
        GIT_INDEX_FILE: join(scratch, 'no-index'),
        GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(scratch, 'objects')),
      };
      return await work(new Merger(git, env, scratch));
    } finally {
      await rm(scratch, { recursive: true, force: true, maxRetries: 2 });
    }
  }

  async #once(names: string[], merge: () => Promise<Merge>): Promise<Merge> {
    if (!names.every(isId)) return merge();
    const recent = recentMerges.get(this.#repository) ?? new Map<string, Merge>();
    recentMerges.set(this.#repository, recent);
    // The day is part of it, since git in the end drops a tree that no commit holds.
    const key = `${names} ${new Date().toDateString()}`;
    const result = recent.get(key) ?? (await merge());
    if (recent.size >= mostRemembered) recent.clear();
    recent.set(key, result);
    return result;
  }

  commits(ours: string, theirs: string): Promise<Merge> {
    return this.#once([ours, theirs], () => this.#merge([], ours, theirs, ours));
  }

  /**
   * Applies the difference between two trees to a third, as `git cherry-pick` does, and follows moved folders.
   * `attributes` may name another tree with the same attribute files as `onto`, which spares a search for them.
   */
  trees(before: string, after: string, onto: string, attributes = onto): Promise<Merge> {
    return this.#once([before, after, onto], async () => {
      // Before git 2.40 a merge base cannot be named, so we make up a history that has the one we want.
      const base = await this.#scratchCommit(before);
      const [ours, theirs] = [await this.#scratchCommit(onto, base), await this.#scratchCommit(after, base)];
      return this.#merge(['-c', 'merge.directoryRenames=true'], ours, theirs, attributes);
    });
  }

  /** The `conflict-marker-size` of those paths that have one in this revision. */
  async markerSizes(revision: string, paths: readonly string[]): Promise<Map<string, number>> {
    const { folder } = await this.#writeAttributes(revision);
    const { stdout } = await this.#git.run(['-C', folder, ...askMarkerSizes], {
      env: { GIT_WORK_TREE: folder },
      stdin: paths.map((path) => `${path}\0`).join(''),
    });
    return readMarkerSizes(stdout.toString());
  }

  /** Those of the paths that have `merge=union` in this tree. */
  async unionPaths(attributes: string, paths: readonly string[]): Promise<string[]> {
    const { folder, hasUnion } = await this.#worktree(attributes);
    if (!hasUnion) return [];
    const fields = await this.#git.records(['-C', folder, 'check-attr', '-z', '--stdin', 'merge'], {
      env: { GIT_WORK_TREE: folder },
      stdin: paths.map((path) => `${path}\0`).join(''),
    });
    return fields.filter((_, at) => fields[at + 1] === 'merge' && fields[at + 2] === 'union');
  }

  #worktree(attributes: string): Promise<AttributeFiles> {
    const worktree = this.#worktrees.get(attributes) ?? this.#writeAttributes(attributes);
    this.#worktrees.set(attributes, worktree);
    return worktree;
  }

  async #merge(settings: string[], ours: string, theirs: string, attributes: string): Promise<Merge> {
    const { folder } = await this.#worktree(attributes);
    const options = ['--write-tree', '-z', '--no-messages'];
    const { code, stdout } = await this.#git.run(
      ['-C', folder, ...settings, 'merge-tree', ...options, ours, theirs],
      { allow: [1], env: { GIT_WORK_TREE: folder } },
    );
    const [tree, ...records] = stdout.toString().split('\0').filter(Boolean);
    if (!tree) throw new Error(`git could not merge ${theirs} into ${ours}`);
    const stages = records.map(readStage);
    return { tree, clean: code === 0, conflicts: [...new Set(stages.map(({ path }) => path))], stages };
  }

  async #writeAttributes(revision: string): Promise<AttributeFiles> {
    const folder = await mkdtemp(join(this.#scratch, 'tree-'));
    const like = isId(revision) ? revision : await this.#git.text(['rev-parse', revision]);
    // Unlike ls-tree, diff-tree takes a glob, and so prints a few lines in place of every file.
    const args = ['diff-tree', '-r', '-z', emptyTree(like), revision, '--', ':(top,glob)**/.gitattributes'];
    const records = await this.#repository.records(args);
    const entries = records.flatMap((path, at) => {
      const [, mode = '', , id = ''] = records[at - 1]?.split(' ') ?? [];
      return at % 2 === 1 ? [{ path, mode, id }] : [];
    });
    const contents = await writeFiles(this.#git, entries, folder);
    return { folder, hasUnion: contents.some((content) => content.includes('merge=union')) };
  }

  /** Written by hand, outside the repository: a search makes hundreds, and each would cost a process and leave litter. */
  async #scratchCommit(tree: string, parent?: string): Promise<string> {
    const nobody = 'Forkwright <forkwright@localhost> 0 +0000';
    const body = `tree ${tree}\n${parent ? `parent ${parent}\n` : ''}author ${nobody}\ncommitter ${nobody}\n\n`;
    const object = `commit ${body.length}\0${body}`;
    const id = objectId(object, tree);
    const folder = join(this.#scratch, 'objects', id.slice(0, 2));
    const write = () => writeFile(join(folder, id.slice(2)), deflateSync(object));
    if (!this.#commits.has(id)) this.#commits.set(id, mkdir(folder, { recursive: true }).then(write));
    await this.#commits.get(id);
    return id;
  }
}

/** The commit that GitHub's merge button would make, but for its message. The same two commits always give the same id. */
export async function testMerge(
  git: Git,
  base: string,
  head: string,
): Promise<{ commit: string } | { conflicts: string[] }> {
  const merge = await Merger.with(git, (merger) => merger.commits(base, head));
  if (!merge.clean) return { conflicts: merge.conflicts };
  const times = await git.text(['log', '--no-walk', '--format=%ct', base, head, '--']);
  const date = `@${Math.max(...times.split('\n').map(Number))} +0000`;
  const env = Object.fromEntries(
    ['AUTHOR', 'COMMITTER'].flatMap((role) => [
      [`GIT_${role}_NAME`, 'Forkwright'],
      [`GIT_${role}_EMAIL`, 'forkwright@localhost'],
      [`GIT_${role}_DATE`, date],
    ]),
  );
  const args = ['--no-gpg-sign', '-p', base, '-p', head, '-m', `Merge ${head} into ${base}`, merge.tree];
  return { commit: await git.text(['commit-tree', ...args], { env }) };
}
