import { resolve } from 'node:path';
import { messageOf, UsageError } from '../../infra/errors.ts';
import { describeMirrored, mirrorImage } from '../../infra/registry/mirror.ts';
import { parseReference, readReference } from '../../infra/registry/reference.ts';
import { isBucket, openStorage } from '../../infra/storage/open.ts';
import type { Result } from '../../reports/result.ts';
import type { JobContext, Outcome } from '../context.ts';
import type { MirrorOptions } from './kind.ts';

function checkPlaces(names: readonly string[], prefix?: string): void {
  if (prefix !== undefined && readReference(`localhost/${prefix}/x`) === undefined) {
    throw new UsageError(`The prefix "${prefix}" must be a path in lower case, such as "hub".`);
  }
  const registries = new Map<string, string>();
  for (const { registry, repository } of names.map(parseReference)) {
    const other = registries.get(repository) ?? registry;
    registries.set(repository, registry);
    if (other === registry) continue;
    throw new UsageError(
      `${other} and ${registry} both have ${repository}. Mirror one of them with a prefix.`,
    );
  }
}

/** One result for each image. One that cannot be copied does not hold up the rest. */
export async function mirrorAll(
  { copy, to, prefix }: MirrorOptions,
  {
    env,
    signal,
    log,
  }: { env: Record<string, string | undefined>; signal: AbortSignal; log(line: string): unknown },
): Promise<Result[]> {
  if (!to) throw new UsageError('The place to mirror to is empty. Name a folder, or s3://bucket/prefix.');
  checkPlaces(copy, prefix);
  const storage = await openStorage(to, env);
  // Asked first, so that a fault of this side does not read as the registry's.
  const probe = await storage.get('v2/probe').catch((error) => {
    throw new UsageError(`${to} cannot be read: ${messageOf(error)}`, { cause: error });
  });
  probe?.destroy();
  const results: Result[] = [];
  for (const name of copy) {
    const started = performance.now();
    const ending = await mirrorImage(parseReference(name), { storage, env, prefix, signal }).then(
      (mirrored) =>
        ({ status: 'passed', reason: describeMirrored(mirrored), info: mirrored.digest }) as const,
      (error) => ({ status: 'failed', reason: signal.aborted ? 'interrupted' : messageOf(error) }) as const,
    );
    log(`${name}: ${ending.reason}\n`);
    results.push({ name, ...ending, durationMs: performance.now() - started, children: [] });
    if (signal.aborted) break;
  }
  return results;
}

export async function run(context: JobContext<MirrorOptions>): Promise<Outcome> {
  const { options, trust, root } = context;
  if (trust !== 'branch' && trust !== 'local') {
    return { status: 'skipped', reason: "only a trusted branch's runs write to the mirror" };
  }
  const to = isBucket(options.to) ? options.to : resolve(root, options.to);
  const children = await mirrorAll({ ...options, to }, context);
  const red = children.find(({ status }) => status === 'failed');
  return red
    ? { status: 'failed', reason: `${red.name}: ${red.reason}`, children }
    : { status: 'passed', children };
}
