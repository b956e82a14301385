import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { canonicalJson, sha256 } from '../../infra/digest.ts';
import { ifMissing } from '../../infra/errors.ts';
import type { Git } from '../../infra/git/git.ts';
import { listTree, readBlobs } from '../../infra/git/tree.ts';
import { version } from '../../infra/installation.ts';
import { decodeText, readText } from '../../infra/text/decode.ts';
import { ConfigError } from './problems.ts';

export const configFolder = '.forkwright';
export const praktikaFolder = 'ci/workflows';

/** A config as written: the modules of its folder, by their paths there. */
export interface ConfigFiles {
  /** `praktika` is a question to a tree's Python, whose files are by their paths from the root. */
  entry: 'config.ts' | 'config.json' | 'praktika';
  files: Record<string, string>;
  /** Equal for sources that evaluate alike. */
  digest: string;
}

const isModule = (path: string) => /\.(m?[jt]s|json)$/.test(path) && !path.includes('node_modules/');

function sourceOf(files: Record<string, string>): ConfigFiles | undefined {
  const [entry, second] = (['config.ts', 'config.json'] as const).filter((name) => name in files);
  if (second) throw new ConfigError(configFolder, ['has both config.ts and config.json. Keep one']);
  return entry && { entry, files, digest: sha256(canonicalJson({ files, version })) };
}

export async function sourceInFolder(root: string): Promise<ConfigFiles | undefined> {
  const folder = join(root, configFolder);
  const paths = ((await readdir(folder, { recursive: true }).catch(ifMissing)) ?? []).filter(isModule);
  const files = paths.map(async (path) => [path, await readText(join(folder, path))]);
  return sourceOf(Object.fromEntries(await Promise.all(files)));
}

export async function sourceInCommit(git: Git, commit: string): Promise<ConfigFiles | undefined> {
  const [folder] = await git.records(['ls-tree', '-d', '-z', '--object-only', commit, '--', configFolder]);
  if (!folder) return undefined;
  const entries = (await listTree(git, folder)).filter(
    ({ path, mode }) => isModule(path) && /^100/.test(mode),
  );
  const blobs = await readBlobs(git, entries);
  return sourceOf(Object.fromEntries(blobs.map((blob, index) => [entries[index]?.path, decodeText(blob)])));
}

export function fileOf(source: ConfigFiles): string {
  return source.entry === 'praktika' ? praktikaFolder : `${configFolder}/${source.entry}`;
}
