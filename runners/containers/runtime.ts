import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile, link, mkdir, realpath, rename, stat, utimes, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { sha256 } from '../../infra/digest.ts';
import { hasCode } from '../../infra/errors.ts';
import { builtFile, version } from '../../infra/installation.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { runtimePlace } from '../../jobs/config/mounts.ts';

// A job's kind runs inside its container, so that all it reads, starts and connects to is confined too. For that
// the container is lent our Node with its own loader and libraries, which works whatever libc the image has.

const script = 'in-container.js';
const turns = new KeyedMutex<string>();
let libraries: string[] | undefined;

function sharedLibraries(): string[] {
  // The report would otherwise look up the name of every socket's peer.
  Object.assign(process.report, { excludeNetwork: true });
  libraries ??= (process.report.getReport() as { sharedObjects: string[] }).sharedObjects;
  return libraries.filter((path) => path.startsWith('/') && !path.endsWith('.node'));
}

async function fill(folder: string, files: readonly string[]): Promise<void> {
  const partial = `${folder}.${randomUUID()}`;
  await mkdir(partial, { recursive: true });
  await writeFile(join(partial, 'package.json'), JSON.stringify({ type: 'module', version }));
  await copyFile(builtFile(script), join(partial, script));
  for (const file of files) {
    const [real, target] = [await realpath(file), join(partial, basename(file))];
    await link(real, target).catch(() => copyFile(real, target));
  }
  await rename(partial, folder).catch(async (error) => {
    if (!hasCode(error, 'ENOTEMPTY', 'EEXIST')) throw error;
    await removeFolder(partial);
  });
}

/** Gathers it below `scratch`, which the container tool can mount also when the runner is itself in a container. */
export async function lendRuntime(scratch: string): Promise<{ folder: string; argv: string[] }> {
  // Elsewhere containers run in a virtual machine, where our Node cannot, and the image must bring one.
  const files = process.platform === 'linux' ? [process.execPath, ...sharedLibraries()] : [];
  const { mtimeMs } = await stat(builtFile(script));
  const folder = join(
    scratch,
    `runtime-${sha256([version, mtimeMs, process.version, files].join()).slice(0, 12)}`,
  );
  await turns.run(folder, async () =>
    existsSync(folder) ? utimes(folder, new Date(), new Date()) : fill(folder, files),
  );

  const inside = (file: string) => join(runtimePlace, basename(file));
  const loader = files.find((file) => /^ld(64)?[-.]/.test(basename(file)));
  const load = loader ? [inside(loader), '--library-path', runtimePlace] : [];
  return { folder, argv: [...load, files[0] ? inside(files[0]) : 'node', inside(script)] };
}
