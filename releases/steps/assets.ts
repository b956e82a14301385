import { createReadStream, existsSync } from 'node:fs';
import { readdir, rename } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { UsageError } from '../../infra/errors.ts';
import { assetLimit, mostAssets } from '../../infra/forge/releases.ts';
import { checksumOf, unpack } from '../../infra/storage/archive.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { formatSize } from '../../infra/text/size.ts';
import { count, listSome } from '../../infra/text/wording.ts';
import { stateAt, storageKey } from '../../runs/run.ts';
import { type AssetJob, assetJobsIn, whyRebuild } from '../plan/asset-jobs.ts';
import type { Asset } from '../release.ts';
import { metadataNames } from './metadata.ts';
import type { ReleaseContext, ReleaseStep } from './step.ts';

export const releasedRuns = ({ coordinator, release }: ReleaseContext) => coordinator.getAll(release.runs);

/** The folder that holds a job's artifacts, checked against the checksum that its runner reported. */
export async function ensureUnpacked(
  { coordinator, folder }: ReleaseContext,
  { run, position, job }: Omit<AssetJob, 'rule'>,
) {
  const { product } = stateAt(run, position);
  if (!product?.artifacts) throw new UsageError(`${job} left nothing in $FORKWRIGHT_OUT, in run ${run.id}.`);
  const root = join(folder, `${product.attemptId}`);
  if (existsSync(root)) return { root, attemptId: product.attemptId };
  const archive = await coordinator.options.storage.get(storageKey(product.attemptId, 'artifacts.tar'));
  if (!archive) throw new UsageError(`The artifacts of ${job} in run ${run.id} are no longer stored.`);
  await removeFolder(`${root}.part`);
  await unpack(archive, `${root}.part`, product.artifacts).catch((error) => {
    throw new UsageError(`The artifacts of ${job} in run ${run.id} were refused: ${error.message}.`);
  });
  await rename(`${root}.part`, root);
  return { root, attemptId: product.attemptId };
}

/** No link is followed: it could lead to any file of the server's. */
async function filesIn(root: string, below = ''): Promise<string[]> {
  const paths: string[] = [];
  for (const entry of await readdir(join(root, below), { withFileTypes: true })) {
    if (entry.isDirectory()) paths.push(...(await filesIn(root, `${below}${entry.name}/`)));
    else if (entry.isFile()) paths.push(below + entry.name);
  }
  return paths.sort();
}

/** GitHub silently renames a file with any other name, and the checksum file would then be wrong. */
const safeName = (name: string) =>
  name
    .replace(/[^\w.+-]+/g, '-')
    .replace(/\.{2,}/g, '.')
    .replace(/-{2,}/g, '-')
    .replace(/^[.-]+|[.-]+$/g, '') || 'file';

/** Files that would share a name are told apart by their folder, and then by their job. */
function makeNamesUnique(assets: readonly Asset[]): Asset[] {
  const sharing = (all: readonly Asset[]) => {
    const names = [...Object.values(metadataNames), ...all.map(({ name }) => name)].map((name) =>
      name.toLowerCase(),
    );
    return ({ name }: Asset) => names.indexOf(name.toLowerCase()) !== names.lastIndexOf(name.toLowerCase());
  };
  const prefixes = [({ path }: Asset) => path.slice(0, -basename(path).length), ({ job }: Asset) => job];
  const named = prefixes.reduce(
    (all, prefix) => {
      const shares = sharing(all);
      return all.map((asset) =>
        shares(asset) ? { ...asset, name: safeName(`${prefix(asset)}-${asset.name}`) } : asset,
      );
    },
    [...assets],
  );
  const clash = named.find(sharing(named));
  if (clash)
    throw new UsageError(
      `Several files would be published as ${clash.name}. Name them apart in "releases.assets".`,
    );
  return named;
}

export const collect: ReleaseStep = async (context) => {
  const { release, plan, coordinator } = context;
  const runs = await releasedRuns(context);
  const unusable =
    runs.length > 0 && (await whyRebuild(coordinator.options.storage, runs, plan.conventions.assets));
  if (unusable) throw new UsageError(`The build cannot be published: ${unusable}.`);
  const [assets, empty]: [Asset[], string[]] = [[], []];
  for (const source of assetJobsIn(runs, plan.conventions.assets)) {
    const { job, run, rule } = source;
    const { root, attemptId } = await ensureUnpacked(context, source);
    const all = await filesIn(root);
    const paths = all.filter(pathFilter(rule.files));
    if (paths.length === 0)
      throw new UsageError(
        `No file of ${job} matches ${JSON.stringify(rule.files)}. It made ${listSome(all, 10) || 'none'}.`,
      );
    for (const path of paths) {
      const checksum = await checksumOf(createReadStream(join(root, path)));
      if (checksum.size >= assetLimit)
        throw new UsageError(
          `${path} of ${job} has ${formatSize(checksum.size)}, and GitHub takes less than 2 GiB.`,
        );
      const name = safeName(
        rule.name.replace(/\{(\w+)\}/g, (_, part) => (part === 'file' ? basename(path) : plan.version)),
      );
      if (checksum.size === 0) empty.push(path);
      else assets.push({ name, ...checksum, job, runId: run.id, attemptId, path });
    }
  }
  if (assets.length + Object.keys(metadataNames).length > mostAssets)
    throw new UsageError(`GitHub takes ${count(mostAssets, 'file')} in a release. Narrow "releases.assets".`);
  release.assets = makeNamesUnique(assets);
  const total = formatSize(assets.reduce((sum, { size }) => sum + size, 0));
  const left = empty.length > 0 ? `. Left out, as GitHub takes no empty file: ${listSome(empty)}` : '';
  return { note: `${count(assets.length, 'file')}, ${total}${left}` };
};
