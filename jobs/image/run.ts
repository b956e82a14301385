import { randomBytes } from 'node:crypto';
import { constants, cp, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type ContainerTool, findContainerTool } from '../../infra/containers/container-tool.ts';
import { buildPath } from '../../infra/containers/dockerfile.ts';
import { architecture, build } from '../../infra/containers/images.ts';
import { suggest } from '../../infra/text/wording.ts';
import type { Result } from '../../reports/result.ts';
import { type JobContext, JobError, type Needed, type Outcome } from '../context.ts';
import type { ImageOptions } from './kind.ts';
import { publish, tagsOf } from './publish.ts';
import { smokeTest } from './smoke.ts';

type Context = JobContext<ImageOptions>;

function buildsOf({ options, needs }: Context): [platform: string, need: Needed | undefined][] {
  const names = needs.map(({ name }) => name);
  if (!options.platforms) {
    if (needs.length > 1)
      throw new JobError('it needs several jobs. Say in "platforms" which built for which');
    return [[`linux/${architecture}`, needs[0]]];
  }
  return Object.entries(options.platforms).map(([platform, name]) => {
    const need = needs.find((each) => each.name === name);
    if (!need) throw new JobError(`platforms: "${name}" is not among its needs. ${suggest(name, names)}`);
    return [platform, need];
  });
}

async function buildFor(tool: ContainerTool, context: Context, tag: string, platform: string, need?: Needed) {
  const { root, options, log, signal } = context;
  const folder = join(context.tmp, platform.replaceAll('/', '-'));
  const copying = { recursive: true, verbatimSymlinks: true, mode: constants.COPYFILE_FICLONE };
  const dockerfile = options.instructions
    ? `${folder}.Dockerfile`
    : await buildPath(root, join(options.folder, options.dockerfile));
  if (options.instructions) await writeFile(dockerfile, options.instructions);
  await cp(await buildPath(root, options.folder), folder, copying);
  await rm(join(folder, 'artifacts'), { recursive: true, force: true });
  if (need) await cp(`${need.folder}/.`, join(folder, 'artifacts'), copying);
  const args = Object.fromEntries(Object.entries(options.args).map(([name, value]) => [name, `${value}`]));
  return build(tool, { tag, context: folder, dockerfile, args, platform }, { log, signal });
}

async function timed(name: string, step: () => Promise<Outcome>): Promise<Result> {
  const started = performance.now();
  return { name, children: [], ...(await step()), durationMs: performance.now() - started };
}

export async function run(context: Context): Promise<Outcome> {
  const { options, trust } = context;
  const pushes = options.push && trust === 'branch';
  const tags = pushes ? tagsOf(context) : [];
  const tool = await findContainerTool();
  const children: Result[] = [];
  // Under a name of the attempt's own, so that no run can plant an image for another.
  const unique = `localhost/forkwright-${randomBytes(6).toString('hex')}`;
  const images: { platform: string; local: string }[] = [];
  try {
    for (const [platform, need] of buildsOf(context)) {
      const local = `${unique}:${platform.replaceAll('/', '-')}`;
      const built = await timed(`Build ${platform}`, async () => {
        const reason = await buildFor(tool, context, local, platform, need);
        return { status: reason ? 'failed' : 'passed', reason };
      });
      children.push(built);
      if (built.status !== 'passed') continue;
      images.push({ platform, local });
      if (!options.smoke) continue;
      children.push(await timed(`Smoke test ${platform}`, () => smokeTest(tool, context, local, platform)));
    }
    const red = children.find(({ status }) => status === 'failed');
    if (red) return { status: 'failed', reason: `${red.name}: ${red.reason}`, children };
    if (!pushes) {
      const reason = options.push ? "not pushed: only a trusted branch's runs push" : undefined;
      return { status: 'passed', reason, children };
    }
    const pushed = await publish(tool, context, images, tags);
    return { status: 'passed', reason: `pushed ${tags.join(', ')}`, children, exports: { IMAGE: pushed } };
  } finally {
    if (images.length > 0) await tool.call(['rmi', ...images.map(({ local }) => local)]);
  }
}
