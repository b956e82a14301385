import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Git } from './git.ts';
import { emptyTree } from './objects.ts';

async function throughIndex(
  git: Git,
  tree: string,
  command: string[],
  stdin: string | Uint8Array,
): Promise<string> {
  const scratch = await mkdtemp(join(tmpdir(), 'forkwright-index-'));
  try {
    const indexed = git.with({ GIT_INDEX_FILE: join(scratch, 'index') });
    await indexed.run(['read-tree', tree]);
    await indexed.run(command, { stdin });
    return await indexed.text(['write-tree']);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** A tree with some entries changed, as `update-index -z --index-info` reads them. It needs no checkout. */
export function editTree(git: Git, tree: string, entries: string | Uint8Array): Promise<string> {
  return throughIndex(git, tree, ['update-index', '-z', '--index-info'], entries);
}

export function treeWithPatch(git: Git, tree: string, patch: Uint8Array): Promise<string> {
  return throughIndex(git, tree, ['apply', '--cached', '--whitespace=nowarn'], patch);
}

export interface NewFile {
  path: string;
  mode: string;
  content: Uint8Array;
}

/** The tree of a commit with some files replaced, and some removed. */
export async function treeWithFiles(
  git: Git,
  commit: string,
  files: readonly NewFile[],
  removed: readonly string[] = [],
): Promise<string> {
  const entries = removed.map((path) => `0 ${emptyTree(commit)}\t${path}\0`);
  for (const { path, mode, content } of files) {
    const blob = await git.text(['hash-object', '-w', '--stdin'], { stdin: content });
    entries.push(`${mode} ${blob}\t${path}\0`);
  }
  return editTree(git, commit, entries.join(''));
}

export function treeWithFile(git: Git, commit: string, file: NewFile): Promise<string> {
  return treeWithFiles(git, commit, [file]);
}

/** Writes an annotated tag's object, moves no ref, and gives its id. */
export async function tagObject(git: Git, name: string, commit: string, message: string): Promise<string> {
  const known = await git.text(['-c', 'user.useConfigOnly=true', 'var', 'GIT_COMMITTER_IDENT'], {
    allow: [128],
  });
  const tagger = known || `Forkwright <forkwright@localhost> ${Math.floor(Date.now() / 1000)} +0000`;
  const stdin = `object ${commit}\ntype commit\ntag ${name}\ntagger ${tagger}\n\n${message}\n`;
  return git.text(['mktag'], { stdin });
}
