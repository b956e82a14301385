import { chmodSync, lstatSync, renameSync, type Stats } from 'node:fs';
import { readdir, readFile, readlink, rmdir } from 'node:fs/promises';
import { bytesOf, shownPath } from '../storage/byte-path.ts';
import { removePath } from '../storage/scratch.ts';
import type { PathFilter } from '../text/globs.ts';

/** What a checkout put at a path: a file, a link, or a folder. */
export interface Written {
  /** Equal for two files that git writes alike, given the same attributes. */
  source: string;
  /** What a build can see of the file without reading it. */
  stamp?: string;
  /** A job can set a file's other times back, but not this one. */
  changedAt?: number;
}

export const folderSource = 'folder';
/** Its contents are cleaned when its own turn comes. */
export const submoduleSource = 'submodule';

export function stampOf({ mode, size, mtimeMs, ino, nlink, uid, gid }: Stats): string {
  return `${mode} ${size} ${mtimeMs} ${ino} ${nlink} ${uid} ${gid}`;
}

/** All paths are byte paths. But for `root`, they start at the workspace's root, with a slash. */
export interface CleanOptions {
  root: string;
  /** The source of each path that the next commit has. */
  wanted: ReadonlyMap<string, string>;
  /** What the last checkout wrote, and when it had finished. */
  before: { written: ReadonlyMap<string, Written>; at: number };
  keep: PathFilter;
  folderMode: number;
  /** The work tree's new git folder. The files that must be read to be judged are moved into it. */
  gitFolder: string;
  signal: AbortSignal;
}

/**
 * Clears one work tree of all that a checkout would not write just so, but for what is to be kept.
 * It asks the file system and not git, which overlooks modes, pipes, nested repositories and some edits.
 */
export class Cleaner {
  /** The files that are right as they are. */
  readonly untouched = new Map<string, Written>();
  /** The files that may be right, and where each was moved to. */
  readonly #doubted = new Map<string, string>();

  constructor(private readonly options: CleanOptions) {}

  #at(path: string): Buffer {
    return bytesOf(this.options.root + path);
  }

  /** `kept`: a folder above is to be kept. `converted`: the attributes of a folder above have changed. */
  async trackedFolder(folder: string, kept = false, converted = false): Promise<void> {
    const { wanted, before, folderMode, gitFolder, signal } = this.options;
    signal.throwIfAborted();
    const attributes = `${folder}/.gitattributes`;
    const inDoubt = converted || before.written.get(attributes)?.source !== wanted.get(attributes);
    for (const name of await readdir(this.#at(folder), 'latin1')) {
      const path = `${folder}/${name}`;
      const [source, facts] = [wanted.get(path), lstatSync(this.#at(path))];
      if (source === undefined) {
        // These two would change what git does with the tracked files beside them.
        if (name !== '.git' && name !== '.gitattributes') await this.#untracked(path, facts, kept);
        else if (path !== gitFolder) await this.#remove(path);
      } else if (source !== folderSource && source !== submoduleSource) {
        if (!this.#spareFile(path, facts, inDoubt)) await this.#remove(path);
      } else if (facts.isDirectory()) {
        if (facts.mode !== folderMode) chmodSync(this.#at(path), folderMode);
        if (source === submoduleSource) await this.#remove(`${path}/.git`);
        else await this.trackedFolder(path, kept || this.options.keep(textOf(path)), inDoubt);
      } else await this.#remove(path);
    }
  }

  #spareFile(path: string, facts: Stats, inDoubt: boolean): boolean {
    const { wanted, before, gitFolder } = this.options;
    const was = before.written.get(path);
    if (!was || was.source !== wanted.get(path) || was.stamp !== stampOf(facts)) return false;
    // An edit in the same tick of the clock as the checkout would leave even this time as it was.
    if (!inDoubt && facts.ctimeMs === was.changedAt && facts.ctimeMs < before.at) {
      this.untouched.set(path, was);
      return true;
    }
    const place = `${gitFolder}/doubted-${this.#doubted.size}`;
    renameSync(this.#at(path), this.#at(place));
    this.#doubted.set(path, place);
    return true;
  }

  /** After the checkout: puts back each doubted file that equals its new copy, so it keeps its time. */
  async restoreDoubted(): Promise<number> {
    let restored = 0;
    for (const [path, place] of this.#doubted) {
      this.options.signal.throwIfAborted();
      const [old, fresh] = [this.#at(place), this.#at(path)];
      if (await areEqual(old, fresh)) {
        renameSync(old, fresh);
        restored++;
      } else await this.#remove(place);
    }
    return restored;
  }

  /** Says whether anything of it stays. What the last commit had is never kept. */
  async #untracked(path: string, facts: Stats, keptAbove: boolean): Promise<boolean> {
    const { keep, before } = this.options;
    const kept = keptAbove || keep(textOf(path));
    if (kept && !before.written.has(path)) return true;
    if (!facts.isDirectory() || !(kept || keep.couldMatchBelow(textOf(path)))) {
      await this.#remove(path);
      return false;
    }
    let stays = false;
    for (const name of await readdir(this.#at(path), 'latin1')) {
      const inner = `${path}/${name}`;
      if (name === '.git' && before.written.has(path)) await this.#remove(inner);
      else if (await this.#untracked(inner, lstatSync(this.#at(inner)), kept)) stays = true;
    }
    if (!stays) await rmdir(this.#at(path));
    return stays;
  }

  #remove(path: string): Promise<void> {
    return removePath(this.options.root + path, this.options.signal);
  }
}

/** A path as globs name it. */
const textOf = (path: string) => shownPath(path.slice(1));

/** A larger file is written anew, and not read into memory. */
const largestCompared = 64 << 20;

async function areEqual(a: Buffer, b: Buffer): Promise<boolean> {
  const facts = lstatSync(a);
  if (facts.size > largestCompared || facts.size !== lstatSync(b).size) return false;
  if (facts.isSymbolicLink()) return (await readlink(a, 'latin1')) === (await readlink(b, 'latin1'));
  const [first, second] = await Promise.all([readFile(a), readFile(b)]);
  return first.equals(second);
}
