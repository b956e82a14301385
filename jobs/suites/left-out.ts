import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';
import { listSome } from '../../infra/text/wording.ts';

/** What lies among a job's tests, and is not taken for a test. */
export interface LeftOut {
  /** From the repository's root. A folder ends in `/`. */
  paths: string[];
  /** A sentence with no full stop, on how to have them run. */
  advice: string;
}

export function describeLeftOut({ paths, advice }: LeftOut, most = 3): string {
  return `not taken for ${paths.length === 1 ? 'a test' : 'tests'}: ${listSome(paths, most)}. ${advice}`;
}

export const isDocument = (path: string) => /\.md$|(^|\/)(readme|license)(\.\w+)?$/i.test(path);

/** The files below a folder, as paths from it, but for hidden ones. Links to folders are not followed. */
export function filesUnder(folder: string, below = ''): string[] {
  if (!statSync(join(folder, below), { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(join(folder, below), { withFileTypes: true })
    .filter(({ name }) => !/^(\.|__pycache__$|node_modules$)/.test(name))
    .flatMap((entry) => {
      const path = posix.join(below, entry.name);
      if (entry.isDirectory()) return filesUnder(folder, path);
      const whole = join(folder, path);
      return entry.isFile() || (existsSync(whole) && statSync(whole).isFile()) ? path : [];
    })
    .sort();
}

/** Shortens a list of paths: a folder with nothing `taken` in it stands for its files. */
export function byFolder(paths: readonly string[], taken: readonly string[]): string[] {
  const foldersOf = (path: string) => [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1));
  const used = new Set(taken.flatMap(foldersOf));
  return [...new Set(paths.map((path) => foldersOf(path).find((folder) => !used.has(folder)) ?? path))];
}
