import { lstatSync, readdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { findWorktree } from '../../infra/git/git.ts';
import type { JobContext } from '../context.ts';
import { outputPaths } from './artifacts.ts';
import type { PraktikaOptions } from './kind.ts';

const isWithin = (folder: string, path: string) => `${path}/`.startsWith(`${folder}/`);

function filesAt(path: string): string[] {
  if (!lstatSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
}

/** Changes when the file, or the one that it links to, is written or replaced. */
function stampOf(path: string): string {
  const options = { bigint: true, throwIfNoEntry: false } as const;
  return [lstatSync(path, options), statSync(path, options)]
    .map((file) => `${file?.ino} ${file?.ctimeNs}`)
    .join();
}

async function trackedFiles(root: string): Promise<Set<string>> {
  const { git } = await findWorktree(root);
  return new Set(await git.records(['ls-files', '-z', '--recurse-submodules']));
}

/**
 * Keeps an earlier run's files from passing for this job's outputs. Those in `tempDir` are removed, so that a build
 * makes them again. Any other may be a person's own, so it stays. Gives a test for the outputs that still hold one.
 */
export async function clearLeftovers(context: JobContext<PraktikaOptions>) {
  const { root, local, options, request } = context;
  // A runner's tree is a clean checkout, but for what the job asks to `keep`.
  const paths = (await outputPaths(context)).filter((path) => local || !isWithin(root, path));
  const tracked = local && paths.length > 0 ? await trackedFiles(root) : new Set();
  const realRoot = realpathSync(root);
  const temp = join(realRoot, options.tempDir);
  const stamps = new Map<string, string>();
  for (const file of new Set(paths.flatMap(filesAt))) {
    // A link on the way may lead out of `tempDir`.
    const real = join(realpathSync(dirname(file)), relative(dirname(file), file));
    if (tracked.has(relative(realRoot, real))) continue;
    const isGiven = request.binary && isWithin(request.binary, file);
    if (temp !== realRoot && isWithin(temp, real) && !isGiven) rmSync(file);
    else stamps.set(file, stampOf(file));
  }
  // A folder that was there before counts only once it holds a file.
  const emptyFolders = new Set<string>();
  for (const path of paths) {
    const isFolder = lstatSync(path, { throwIfNoEntry: false })?.isDirectory();
    if (isFolder && filesAt(path).length === 0) emptyFolders.add(path);
  }
  return (path: string) =>
    (emptyFolders.has(path) && filesAt(path).length === 0) ||
    [...stamps].some(([file, stamp]) => isWithin(path, file) && stampOf(file) === stamp);
}
