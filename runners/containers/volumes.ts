import { lstat, mkdir } from 'node:fs/promises';
import { join, posix, relative } from 'node:path';
import { ifMissing } from '../../infra/errors.ts';
import type { Container } from '../../jobs/config/containers.ts';
import { readVolume, type Volume } from '../../jobs/config/mounts.ts';
import { JobError } from '../../jobs/context.ts';
import { type Mounts, volume } from './options.ts';

const isWithin = (folder: string, path: string) =>
  `${path}/`.toLowerCase().startsWith(`${folder}/`.toLowerCase());

/**
 * A path in the repository, made if it is missing, since the container tool would make it as root.
 * The tool follows links on the machine, and the code under test chooses where they lead. So none is allowed.
 */
async function prepareSource(root: string, source: string, { readOnly }: Mounts): Promise<string> {
  const refusal = (why: string) => new JobError(`container.volumes: ${source} cannot be mounted: ${why}`);
  if (readOnly.some((path) => isWithin(path, join(root, source)))) throw refusal("it is in git's own folder");
  let path = root;
  for (const part of source.split('/').filter((part) => part && part !== '.')) {
    path = join(path, part);
    const found = await lstat(path).catch(ifMissing);
    if (found?.isSymbolicLink()) throw refusal(`${relative(root, path)} is a symbolic link`);
    if (!found) await mkdir(path, { recursive: true });
  }
  return path;
}

/** The options for a job's own `volumes` and `mountPoint`. `keptAs` gives a kept volume's name in the container tool. */
export async function volumeOptions(
  { volumes = [], mountPoint }: Partial<Container>,
  { root, mounts, keptAs }: { root: string; mounts: Mounts; keptAs(name: string): string },
): Promise<string[]> {
  async function optionsOf({ from, source, target, readOnly }: Volume): Promise<string[]> {
    const mode = readOnly ? 'ro' : 'rw';
    if (from !== 'workspace') return [volume(from === 'kept' ? keptAs(source) : source, mode, target)];
    const folder = await prepareSource(root, source, mounts);
    // What is read-only in the workspace is so wherever the workspace is seen.
    const guarded = mounts.readOnly.filter((path) => isWithin(folder, path));
    return [
      volume(folder, mode, target),
      ...guarded.map((path) => volume(path, 'ro', posix.join(target, relative(folder, path)))),
    ];
  }
  const asked = [...(mountPoint ? [`.:${mountPoint}`] : []), ...volumes].flatMap(
    (text) => readVolume(text) ?? [],
  );
  return [...new Set((await Promise.all(asked.map(optionsOf))).flat())];
}
