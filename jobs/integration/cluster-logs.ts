import { createReadStream, createWriteStream, type Dirent } from 'node:fs';
import { mkdir, readdir, stat } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf } from '../../infra/errors.ts';
import type { JobContext } from '../context.ts';
import type { IntegrationOptions } from './kind.ts';
import { topOf, type Unit } from './units.ts';

/** A server at the level `trace` writes gigabytes, and the failure is near the end. */
const keptBytes = 4 << 20;

/** A container may have left a folder that we cannot read. */
const entriesOf = (folder: string): Promise<Dirent[]> =>
  readdir(folder, { withFileTypes: true }).catch(() => []);

async function logsUnder(folder: string, depth: number): Promise<string[]> {
  const found = (await entriesOf(folder)).map(async (entry) => {
    const path = join(folder, entry.name);
    if (entry.isFile()) return entry.name.endsWith('.log') ? [path] : [];
    return entry.isDirectory() && depth > 1 ? logsUnder(path, depth - 1) : [];
  });
  return (await Promise.all(found)).flat();
}

/**
 * ClickHouse's helpers leave each cluster's logs in the test's folder, as `_instances/NODE/logs/NAME.log`, and
 * the next run removes them. This keeps them as artifacts.
 */
export async function keepClusterLogs(
  { root, out, log, options }: JobContext<IntegrationOptions>,
  unit: Unit,
): Promise<void> {
  const tests = join(root, options.tests ?? '');
  const folder = join(tests, topOf(unit.name));
  const clusters = (await entriesOf(folder)).filter(
    (entry) => entry.isDirectory() && entry.name.startsWith('_instances'),
  );
  for (const { name } of clusters) {
    for (const file of await logsUnder(join(folder, name), 3)) {
      const target = join(out, relative(tests, file));
      try {
        await mkdir(dirname(target), { recursive: true });
        const { size } = await stat(file);
        await pipeline(
          createReadStream(file, { start: Math.max(0, size - keptBytes), end: size }),
          createWriteStream(target),
        );
      } catch (error) {
        await log(`forkwright: ${relative(root, file)} is not kept: ${messageOf(error)}\n`);
      }
    }
  }
}
