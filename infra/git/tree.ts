import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Git } from './git.ts';

export interface TreeEntry {
  path: string;
  mode: string;
  id: string;
  /** All three, as git lists them. */
  record: string;
}

export const submoduleMode = '160000';
export const linkMode = '120000';

/** Every file and submodule of a tree or commit, or those at or below some `places`, in git's order. */
export async function listTree(git: Git, tree: string, places: readonly string[] = []): Promise<TreeEntry[]> {
  const records = await git.records([
    'ls-tree',
    '-r',
    '-z',
    '--full-tree',
    '--end-of-options',
    tree,
    ...places,
  ]);
  return records.map((record) => {
    const tab = record.indexOf('\t');
    return {
      record,
      mode: record.slice(0, 6),
      id: record.slice(record.indexOf(' ', 7) + 1, tab),
      path: record.slice(tab + 1),
    };
  });
}

/** The paths that differ between two trees or commits. A rename counts as both its names. */
export function changedPaths(
  git: Git,
  from: string,
  to: string,
  { skipAdded = false, skipRemoved = false } = {},
): Promise<string[]> {
  const options = ['-r', '-z', '--name-only', '--no-renames', '--ignore-submodules=none'];
  if (skipAdded) options.push('--diff-filter=a');
  if (skipRemoved) options.push('--diff-filter=d');
  return git.records(['diff-tree', ...options, '--end-of-options', from, to]);
}

/** The contents of many blobs in one call, in the order asked. */
export async function readBlobs(git: Git, entries: readonly { id: string }[]): Promise<Buffer[]> {
  const ids = entries.map(({ id }) => id);
  if (ids.length === 0) return [];
  const { stdout } = await git.run(['cat-file', '--batch'], { stdin: `${ids.join('\n')}\n` });
  let offset = 0;
  return ids.map((id) => {
    const start = stdout.indexOf('\n', offset) + 1;
    const size = Number(stdout.toString('latin1', offset, start - 1).split(' ')[2]);
    if (Number.isNaN(size)) throw new Error(`git has no object ${id}`);
    offset = start + size + 1;
    return stdout.subarray(start, start + size);
  });
}

/** Writes these entries below a folder, and gives their contents. Links and submodules are left out, so nothing can point outside it. */
export async function writeFiles(
  git: Git,
  entries: readonly Omit<TreeEntry, 'record'>[],
  folder: string,
): Promise<Buffer[]> {
  const files = entries.filter(({ mode, path }) => mode.startsWith('100') && !path.split('/').includes('..'));
  const blobs = await readBlobs(git, files);
  for (const [index, { path }] of files.entries()) {
    await mkdir(dirname(join(folder, path)), { recursive: true });
    await writeFile(join(folder, path), blobs[index] ?? '');
  }
  return blobs;
}
