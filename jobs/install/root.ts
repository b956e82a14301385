import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  symlinkSync,
} from 'node:fs';
import { join, posix } from 'node:path';
import type { Finding } from '../processes/steps.ts';

const topFolders = /^(usr|etc|opt|var|s?bin|lib(64)?|share)$/;

/** An archive often wraps its tree in a folder named after it. */
export function treeIn(unpacked: string): string {
  const [only, ...others] = readdirSync(unpacked, { withFileTypes: true });
  return only?.isDirectory() && others.length === 0 && !topFolders.test(only.name)
    ? join(unpacked, only.name)
    : unpacked;
}

/** An empty folder that packages' trees are moved into. */
export class Root {
  readonly #owners = new Map<string, string>();
  readonly #links = new Map<string, string>();

  constructor(readonly path: string) {
    mkdirSync(path, { recursive: true });
  }

  /** Gives the files that an earlier package has too. */
  add(owner: string, tree: string, folder = '/'): Finding[] {
    return readdirSync(join(tree, folder), { withFileTypes: true }).flatMap((entry) => {
      const path = posix.join(folder, entry.name);
      // Where an archive keeps its own install script.
      if (path === '/install') return [];
      const [from, to] = [join(tree, path), join(this.path, path)];
      const there = lstatSync(to, { throwIfNoEntry: false });
      if (there && !(there.isDirectory() && entry.isDirectory())) {
        return { path, text: `is in both ${this.#owners.get(path)} and ${owner}` };
      }
      if (!there) this.#owners.set(path, owner);
      if (entry.isDirectory()) {
        mkdirSync(to, { recursive: true });
        return this.add(owner, tree, path);
      }
      if (entry.isSymbolicLink()) {
        // Left as it is, a link to /usr/bin would run the machine's program and not the package's.
        const target = posix.resolve(folder, readlinkSync(from));
        this.#links.set(path, target);
        symlinkSync(join(this.path, target), to);
      } else renameSync(from, to);
      return [];
    });
  }

  brokenLinks(): Finding[] {
    return [...this.#links]
      .filter(([path]) => !existsSync(join(this.path, path)))
      .map(([path, target]) => ({ path, text: `links to ${target}, which no package has` }));
  }
}
