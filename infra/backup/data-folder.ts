import { existsSync } from 'node:fs';
import { copyFile, link, mkdir, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { copyDatabase, readyForRestore } from '../db/backup.ts';
import { openDatabase } from '../db/database.ts';
import { ifMissing, messageOf, UsageError } from '../errors.ts';
import { Git } from '../git/git.ts';

const database = 'forkwright.db';
/** Copied in ways of their own, or made again when they are needed. */
const notCopied = /^(lock|forkwright\.db.*|mirrors|submodules|runner)$/;

/** What is in storage never changes, so a link is as good as a copy. A file that retention removes meanwhile is left out. */
async function copyTree(
  from: string,
  to: string,
  unchanging: boolean,
  wanted = (_: string) => true,
): Promise<void> {
  await mkdir(to, { recursive: true });
  for (const entry of (await readdir(from, { withFileTypes: true }).catch(ifMissing)) ?? []) {
    if (!wanted(entry.name) || entry.name.endsWith('.partial')) continue;
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    const copy = () => copyFile(source, target).catch(ifMissing);
    if (entry.isDirectory()) await copyTree(source, target, unchanging);
    else await (unchanging ? link(source, target).catch(copy) : copy());
  }
}

/** A local clone takes every object, so the test merges that no ref names come along. */
async function copyMirrors(from: string, to: string): Promise<void> {
  for (const owner of (await readdir(from).catch(ifMissing)) ?? []) {
    await mkdir(join(to, owner), { recursive: true });
    for (const name of (await readdir(join(from, owner))).filter((each) => each.endsWith('.git'))) {
      const [source, target] = [join(from, owner, name), join(to, owner, name)];
      await new Git(to).run(['clone', '--quiet', '--mirror', '--', source, target]);
      await copyFile(join(source, 'config'), join(target, 'config'));
    }
  }
}

/** The database goes first: all that it refers to was stored before it said so. The target appears whole or not at all. */
async function copyState(from: string, to: string, finish: (draft: string) => Promise<void>): Promise<void> {
  if (!existsSync(join(from, database)))
    throw new UsageError(`${from} holds no Forkwright data: it has no ${database}.`);
  if (!relative(from, to).startsWith('..'))
    throw new UsageError(`${to} is inside ${from}. Name a folder outside it.`);
  if ((await readdir(to).catch(ifMissing))?.length)
    throw new UsageError(`${to} is not empty. Name a new folder.`);
  // A folder that is there already may be a mount point, which nothing can be renamed onto.
  const inPlace = existsSync(to);
  const draft = inPlace ? join(to, 'partial') : `${to}.${process.pid}.partial`;
  try {
    await mkdir(dirname(draft), { recursive: true });
    await mkdir(draft, { mode: 0o700 });
    copyDatabase(join(from, database), join(draft, database));
    await copyTree(from, draft, false, (name) => !notCopied.test(name) && name !== 'storage');
    await copyTree(join(from, 'storage'), join(draft, 'storage'), true);
    await copyMirrors(join(from, 'mirrors'), join(draft, 'mirrors'));
    await finish(draft);
    if (!inPlace) return await rename(draft, to);
    const names = (await readdir(draft)).sort((a, b) => Number(a === database) - Number(b === database));
    for (const name of names) await rename(join(draft, name), join(to, name));
  } catch (error) {
    if (error instanceof UsageError) throw error;
    throw new UsageError(`${from} could not be copied to ${to}: ${messageOf(error)}.`, { cause: error });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** Copies a data folder, which a server may be using. Both paths are absolute. */
export function backUp(data: string, to: string): Promise<void> {
  return copyState(data, to, async () => {});
}

/** Makes a data folder from a backup, which is left as it is. */
export function restore(backup: string, data: string): Promise<void> {
  return copyState(backup, data, async (draft) => {
    await openDatabase(join(draft, database)).destroy();
    readyForRestore(join(draft, database));
  });
}
