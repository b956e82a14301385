import { randomBytes } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type ContainerTool, findContainerTool } from '../../infra/containers/container-tool.ts';
import { build, imageId } from '../../infra/containers/images.ts';
import type { Container } from '../../jobs/config/containers.ts';
import { runtimePlace } from '../../jobs/config/mounts.ts';
import type { ConfigFiles } from '../../workflows/config/files.ts';
import { evaluate } from '../../workflows/load/evaluate.ts';
import { limitOptions, volume } from './options.ts';
import { labelOf } from './orphans.ts';
import type { Place } from './perform.ts';
import { lendRuntime } from './runtime.ts';

const empty = 'localhost/forkwright-empty:1';

async function ensureEmptyImage(tool: ContainerTool, context: string): Promise<void> {
  if (await imageId(tool, empty)) return;
  const dockerfile = join(context, 'Dockerfile');
  await mkdir(context, { recursive: true });
  await writeFile(dockerfile, 'FROM scratch\nCOPY Dockerfile /\n');
  const problem = await build(tool, { tag: empty, context, dockerfile, args: {} }, {});
  if (problem) throw new Error(`an empty image could not be built: ${problem}`);
}

/** Runs `use` with the arguments that start our Node, and nothing else, in a container that is removed after it. */
async function withBareContainer<T>(
  tool: ContainerTool,
  { scratch, folder }: Pick<Place, 'scratch' | 'folder'>,
  limits: Partial<Container>,
  use: (args: string[]) => Promise<T>,
): Promise<T> {
  const [runtime] = await Promise.all([lendRuntime(scratch), ensureEmptyImage(tool, folder)]);
  const name = `forkwright-bare-${randomBytes(4).toString('hex')}`;
  try {
    return await use([
      'run',
      `--name=${name}`,
      `--label=${labelOf(scratch)}`,
      '--interactive',
      '--pull=never',
      ...limitOptions(tool, limits),
      '--security-opt=label=disable',
      volume(runtime.folder, 'ro', runtimePlace),
      empty,
      ...runtime.argv,
    ]);
  } finally {
    await tool.remove([name]);
  }
}

/** A pull request's config.ts is its code too. Where a pool requires containers, it gets one with nothing in it. */
export async function evaluateInContainer(source: ConfigFiles, place: Place): Promise<string> {
  const tool = await findContainerTool();
  const env = process.env as Record<string, string>;
  return withBareContainer(tool, place, { network: 'none' }, (args) =>
    evaluate(source, undefined, { argv: [tool.program, ...args, 'evaluate'], env }),
  );
}

/** Fails with the container tool's own words where it could not run a job. */
export async function tryContainer(tool: ContainerTool, scratch: string): Promise<void> {
  const place = { scratch, folder: join(scratch, 'empty') };
  await withBareContainer(tool, place, { memory: '256MB', cpus: 1 }, (args) => tool.text([...args, 'try']));
}
