import { randomUUID } from 'node:crypto';
import { lstatSync, type Stats } from 'node:fs';
import { copyFile, mkdir, readlink, rm, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { ifMissing } from '../errors.ts';
import { findWorktree, type Git, type Worktree } from './git.ts';

/** How many fields come before the path in each kind of line of `git status --porcelain=v2`. */
const fieldsBeforePath: Record<string, number> = { '1': 8, u: 10, '?': 1 };

async function changesIn(git: Git) {
  const options = [
    '--porcelain=v2',
    '-z',
    '--untracked-files=all',
    '--no-renames',
    '--ignore-submodules=none',
  ];
  const files: string[] = [];
  const dirtyRepositories: string[] = [];
  for (const record of await git.records(['status', ...options])) {
    const fields = record.split(' ');
    const skip = fieldsBeforePath[fields[0] ?? ''];
    if (skip === undefined) continue;
    const path = fields.slice(skip).join(' ');
    if (path.endsWith('/')) dirtyRepositories.push(path.slice(0, -1));
    else if (skip > 1 && /^S.(M.|.U)$/.test(fields[2] ?? '')) dirtyRepositories.push(path);
    else files.push(path);
  }
  return { files, dirtyRepositories };
}

function factsOf(root: string, path: string): Stats | undefined {
  try {
    return lstatSync(join(root, path));
  } catch {
    return undefined;
  }
}

/** Files marked `assume-unchanged` or `skip-worktree`, whose changes `git status` hides, less those that a sparse checkout leaves out. */
async function unwatchedIn({ git, root }: Worktree): Promise<string[]> {
  const isThere = (path: string) => factsOf(root, path)?.isDirectory() === false;
  const listing = `\0${await git.text(['ls-files', '-v', '-z'])}`;
  return [...listing.matchAll(/\0([hSs]) ([^\0]+)/g)].flatMap(([, mark, path = '']) =>
    mark === 'h' || isThere(path) ? path : [],
  );
}

const asInput = (paths: string[]) => paths.map((path) => `${path}\0`).join('');

/** Git trusts an entry's size and time only if the index is newer, so the copy must be no newer than the original. */
async function copyIndex(original: string, copy: string): Promise<void> {
  const seconds = Math.floor((await stat(original)).mtimeMs / 1000);
  await copyFile(original, copy);
  await utimes(copy, seconds, seconds);
}

/**
 * A git tree of the work tree as it is now, with uncommitted and untracked files. Files are hashed but not
 * stored, and trees go to `objectFolder`, so the repository itself is not written to. Read the tree through
 * the `git` returned. A submodule with changes of its own points at its snapshot in place of a commit.
 */
export async function snapshot(
  worktree: Worktree,
  objectFolder: string,
): Promise<{ git: Git; tree: string }> {
  // First, so that git is at work while the caller does something else.
  const changes = Promise.all([changesIn(worktree.git), unwatchedIn(worktree)]);
  await Promise.all([changes, mkdir(objectFolder, { recursive: true })]);
  const git = worktree.git.with({
    GIT_OBJECT_DIRECTORY: objectFolder,
    GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(worktree.commonFolder, 'objects')),
  });
  const index = join(objectFolder, `index-${randomUUID()}`);
  const env = { GIT_INDEX_FILE: index };
  try {
    await copyIndex(join(worktree.gitFolder, 'index'), index).catch(ifMissing);
    const [{ files: changed, dirtyRepositories }, unwatched] = await changes;
    if (unwatched.length > 0) {
      for (const flag of ['--no-assume-unchanged', '--no-skip-worktree'])
        await git.run(['update-index', flag, '-z', '--stdin'], { env, stdin: asInput(unwatched) });
    }
    const touched = [...changed, ...unwatched];
    const links = touched.filter((path) => factsOf(worktree.root, path)?.isSymbolicLink());
    // Git refuses the files of a folder that has become a link. Adding the link with `--replace` removes them.
    const files = touched.filter((path) => !links.some((link) => path.startsWith(`${link}/`)));
    const update = ['update-index', '--add', '--replace'];
    if (files.length > 0) {
      const stdin = asInput(files);
      await git.run([...update, '--remove', '--info-only', '-z', '--stdin'], { env, stdin });
    }
    // Planning follows links, so it must be able to read them.
    for (const path of links) {
      const stdin = await readlink(join(worktree.root, path), 'buffer');
      await git.run(['hash-object', '-w', '--no-filters', '--stdin'], { stdin });
    }
    for (const path of dirtyRepositories) {
      const inner = await snapshot(await findWorktree(join(worktree.root, path)), objectFolder);
      await git.run([...update, '--cacheinfo', `160000,${inner.tree},${path}`], { env });
    }
    return { git, tree: await git.text(['write-tree', '--missing-ok'], { env }) };
  } finally {
    await rm(index, { force: true });
  }
}
