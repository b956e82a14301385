import { join } from 'node:path';
import type { ContainerTool } from '../../infra/containers/container-tool.ts';
import { push, withLogins } from '../../infra/containers/images.ts';
import { RegistryClient } from '../../infra/registry/client.ts';
import { findLogin, givenLogin, loginFile } from '../../infra/registry/login.ts';
import { indexOf } from '../../infra/registry/manifest.ts';
import { formatReference, parseReference, tagPattern } from '../../infra/registry/reference.ts';
import { type JobContext, JobError } from '../context.ts';
import type { ImageOptions } from './kind.ts';

type Context = JobContext<ImageOptions>;

export function tagsOf({ options, env }: Context): string[] {
  return options.tags.map((written) => {
    const tag = written.replace(/\$(?:\{(\w+)\}|(\w+))/g, (whole, braced, bare) => {
      const value = env[braced ?? bare];
      if (!value) throw new JobError(`tags: ${whole} has no value in this job`);
      return value.replaceAll('/', '-');
    });
    if (!tagPattern.test(tag)) throw new JobError(`tags: "${tag}" must be letters, digits, ".", "-" and "_"`);
    return tag;
  });
}

/** Pushes each platform's image, and only then points the tags at them all. Gives the name with its digest. */
export async function publish(
  tool: ContainerTool,
  context: Context,
  images: readonly { platform: string; local: string }[],
  tags: readonly string[],
): Promise<string> {
  const { log, signal } = context;
  const target = parseReference(context.options.repository);
  // The job's own login, where it has one, is for this push alone.
  const given = givenLogin(context.env);
  const env = given
    ? await withLogins(tool, join(context.tmp, 'login'), loginFile(target.registry, given))
    : {};
  const login = given ?? (await findLogin(target.registry, process.env));
  const registry = new RegistryClient(target, { login, signal });
  const pushed = [];
  for (const { platform, local } of images) {
    // Named after the commit, so that two runs which push `latest` cannot mix their platforms.
    const tag = `${context.env.FORKWRIGHT_COMMIT}-${platform.split('/').slice(1).join('')}`;
    await push(tool, local, { ...target, tag }, { env, log, signal });
    pushed.push({ platform, manifest: await registry.manifest(tag) });
  }
  const index = indexOf(pushed);
  for (const tag of tags) await registry.putManifest(tag, index);
  return formatReference({ ...target, digest: index.digest });
}
