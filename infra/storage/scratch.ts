import { chmod, lstat, rmdir, unlink } from 'node:fs/promises';
import { resolve } from 'node:path';
import { hasCode, ifMissing } from '../errors.ts';
import { type BytePath, bytePath, bytesOf, namesIn } from './byte-path.ts';

/** Node's own `rm` starts on all of a folder's files at once, at several kilobytes for each. */
const filesAtOnce = 64;
const namesAtOnce = 4096;
const mostTries = 3;

/** False for a folder, which it leaves. */
async function removeFile(path: BytePath): Promise<boolean> {
  try {
    await unlink(bytesOf(path)).catch(ifMissing);
    return true;
  } catch (error) {
    const found = await lstat(bytesOf(path)).catch(ifMissing);
    if (found && !found.isDirectory()) throw error;
    return !found;
  }
}

async function removeTree(folder: BytePath, signal?: AbortSignal): Promise<void> {
  // Where it is not ours to change, the removal says so if that matters.
  await chmod(bytesOf(folder), 0o700).catch(() => {});
  for (let tries = 0; ; ) {
    const names = await namesIn(folder, namesAtOnce);
    for (let start = 0; start < names.length; start += filesAtOnce) {
      signal?.throwIfAborted();
      const paths = names.slice(start, start + filesAtOnce).map((name) => `${folder}/${name}`);
      const removed = await Promise.all(paths.map(removeFile));
      for (const path of paths.filter((_, index) => !removed[index])) await removeTree(path, signal);
    }
    if (names.length === namesAtOnce) continue;
    try {
      return await rmdir(bytesOf(folder)).catch(ifMissing);
    } catch (error) {
      if (!hasCode(error, 'ENOTEMPTY') || ++tries === mostTries) throw error;
    }
  }
}

/** Removes a folder that a job wrote to, and may have left read-only folders in. No link is followed. */
export async function removeFolder(folder: string, signal?: AbortSignal): Promise<void> {
  // An empty path names nothing, and `resolve` would make the current folder of it.
  await removePath(bytePath(folder && resolve(folder)), signal);
}

/** Removes whatever is at a path whose name need not be UTF-8. */
export async function removePath(path: BytePath, signal?: AbortSignal): Promise<void> {
  if (!(await removeFile(path))) await removeTree(path, signal);
}
