import { statSync } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, delimiter, dirname, join, posix } from 'node:path';
import { ifMissing } from '../../infra/errors.ts';
import { globBase, pathFilter } from '../../infra/text/globs.ts';
import type { JobFacts, Needed } from '../context.ts';

export interface Product {
  /** Its path inside the build's artifacts, or from the repository's root. */
  name: string;
  path: string;
}

async function filesBelow(root: string, name: string): Promise<Product[]> {
  const path = join(root, name);
  const found = await stat(path).catch(ifMissing);
  if (!found?.isDirectory()) return found?.isFile() ? [{ name, path }] : [];
  const products: Product[] = [];
  for (const entry of await readdir(path, { withFileTypes: true })) {
    const wanted = entry.isSymbolicLink()
      ? (await stat(join(path, entry.name)).catch(() => undefined))?.isFile()
      : entry.name !== '.git';
    if (wanted) products.push(...(await filesBelow(root, posix.join(name, entry.name))));
  }
  return products;
}

/** Each file once, under its own name where links lead to it too. */
async function matching(root: string, globs: readonly string[]): Promise<Product[]> {
  const matches = pathFilter(globs);
  const bases = globs.filter((glob) => !glob.startsWith('!')).map(globBase);
  const byTarget = new Map<string, Product>();
  for (const base of new Set(bases.length > 0 ? bases : [''])) {
    for (const product of await filesBelow(root, base)) {
      if (!matches(product.name)) continue;
      const target = await realpath(product.path);
      if (!byTarget.has(target) || basename(target) === basename(product.name)) byTarget.set(target, product);
    }
  }
  return [...byTarget.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/**
 * Built files: those among the needed jobs' artifacts that match, or all of them. Only a job that needs nothing
 * looks in the working tree, where a stale build could otherwise pass for the one under test.
 */
export async function findProducts(
  { needs, root }: Pick<JobFacts<unknown>, 'root'> & { needs: readonly Needed[] },
  globs?: readonly string[],
): Promise<Product[]> {
  if (needs.length === 0) return globs ? matching(root, globs) : [];
  const found = await Promise.all(needs.map(({ folder }) => matching(folder, globs ?? ['.'])));
  const several = found.filter((products) => products.length > 0).length > 1;
  return found.flatMap((products, index) =>
    products.map(({ name, path }) => ({ name: several ? `${needs[index]?.name}/${name}` : name, path })),
  );
}

type BuildUnderTest = { binary?: string; needs: Needed[] };

const usualPlaces = ['', 'bin', 'programs', 'usr/bin', 'usr/sbin'];
const isFolder = (path: string) => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** The folders that may hold the programs under test: those of `--binary`, then the needed jobs' artifacts. */
export function programFolders({ binary, needs }: BuildUnderTest): string[] {
  const given = binary ? [isFolder(binary) ? binary : dirname(binary)] : [];
  return [...given, ...needs.map((need) => need.folder)].flatMap((folder) =>
    usualPlaces.map((place) => join(folder, place)).filter((path) => path === folder || isFolder(path)),
  );
}

/** A `PATH` on which the programs under test come first. */
export const searchPath = (build: BuildUnderTest, path?: string) =>
  [...programFolders(build), path].filter(Boolean).join(delimiter);
