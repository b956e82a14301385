import { sha256 } from '../../infra/digest.ts';
import type { Git } from '../../infra/git/git.ts';
import { type Destination, followLink, readLinks } from '../../infra/git/links.ts';
import { listTree, submoduleMode, type TreeEntry } from '../../infra/git/tree.ts';
import { type PathFilter, pathFilter, placesOf } from '../../infra/text/globs.ts';
import { kindNamed } from '../../jobs/registry.ts';
import type { Job } from '../config/job.ts';

/** The files and folders that a job's own fields name, such as its tests. */
export function namedPaths(job: Job): { field: string; path: string }[] {
  return kindNamed(job.kind).paths?.(job.options) ?? [];
}

/** The lists of globs that make up a job's inputs. They stand apart, so that an exclusion never hides a test. */
export function inputGlobs(job: Job): string[][] {
  return [...(job.inputs ? [job.inputs] : []), ...namedPaths(job).map(({ path }) => [path])];
}

/** What a list of globs takes from a tree. */
interface Selection {
  /** SHA-256 over the paths, modes and object ids that match. Undefined when nothing does. */
  digest?: string;
  /** A link among them to something that git cannot see. */
  linkOut?: string;
}

/** Links can give one folder endless names. After so many, all of it is taken, whatever the globs say. */
const mostNames = 4;
const attributes = '.gitattributes';
const everything = pathFilter(['.']);

/** The parts of one tree that globs name, as a job sees them: through links, and into submodules. */
export class Inputs {
  readonly #entries: TreeEntry[];
  readonly #selections = new Map<string, Selection>();
  readonly #links = new Map<TreeEntry, Destination>();
  /** Where each folder's entries start and end. Git lists them together. */
  readonly #spans = new Map<string, [start: number, end: number]>();
  /** Submodules and links: a glob may match below them. */
  readonly #doors: number[] = [];
  readonly #attributeFiles: TreeEntry[];

  private constructor(entries: TreeEntry[], targets: Map<TreeEntry, string>) {
    this.#entries = entries;
    this.#attributeFiles = entries.filter(
      ({ path }) => path === attributes || path.endsWith(`/${attributes}`),
    );
    let [folder, open] = ['', [this.#span('', 0)]];
    for (const [index, entry] of entries.entries()) {
      const { path, mode } = entry;
      if (mode === submoduleMode || targets.has(entry)) this.#doors.push(index);
      const cut = path.lastIndexOf('/');
      if (cut !== folder.length || !path.startsWith(folder)) {
        folder = path.slice(0, Math.max(cut, 0));
        const names = folder.split('/');
        open = names.map((_, depth) => this.#span(names.slice(0, depth + 1).join('/'), index));
      }
      for (const span of open) span[1] = index + 1;
    }
    const tree = {
      targets,
      isFolder: (path: string) => this.#spans.has(path),
      entryAt: (path: string) => entries.slice(...this.#spanAt(path))[0],
    };
    for (const link of targets.keys()) this.#links.set(link, followLink(link, tree));
  }

  #span(folder: string, start: number): [number, number] {
    const span = this.#spans.get(folder) ?? [start, start];
    this.#spans.set(folder, span);
    return span;
  }

  /** Of a file, or of all below a folder. */
  #spanAt(place: string): [start: number, end: number] {
    const folder = this.#spans.get(place);
    if (folder) return folder;
    const [start, end] = this.#spans.get(place.slice(0, Math.max(place.lastIndexOf('/'), 0))) ?? [0, 0];
    for (let index = start; index < end; index++)
      if (this.#entries[index]?.path === place) return [index, index + 1];
    return [0, 0];
  }

  /** The entries that could match, in order. Most jobs name a few folders of a large tree. */
  #candidates(globs: readonly string[]): TreeEntry[] {
    const places = placesOf(globs);
    if (!places) return this.#entries;
    const wanted = new Uint8Array(this.#entries.length);
    for (const place of places) wanted.fill(1, ...this.#spanAt(place));
    for (const index of this.#doors) wanted[index] = 1;
    const found: TreeEntry[] = [];
    for (let index = wanted.indexOf(1); index >= 0; index = wanted.indexOf(1, index + 1))
      found.push(this.#entries[index] as TreeEntry);
    return found;
  }

  static async of(git: Git, tree: string): Promise<Inputs> {
    const entries = await listTree(git, tree);
    return new Inputs(entries, await readLinks(git, entries));
  }

  blobAt(path: string): string | undefined {
    return this.#entries.find((entry) => entry.path === path && entry.mode !== submoduleMode)?.id;
  }

  /** The entries that match, and all that the links among them lead to, with their attribute files. */
  #take(globs: readonly string[]): { entries: TreeEntry[]; linkOut?: string } {
    const behindLinks = new Set<TreeEntry>();
    const visits = new Map<TreeEntry, number>();
    let linkOut: string | undefined;

    /** `name` is the path by which the job gets to the entry. */
    const takes = (entry: TreeEntry, name: string, filter: PathFilter): boolean => {
      if (entry.mode === submoduleMode) return filter.couldMatchBelow(name);
      const end = this.#links.get(entry);
      if (!end) return filter(name);
      let taken = filter(name);
      if (end.kind === 'folder')
        taken = (filter.couldMatchBelow(name) && takesBelow(entry, end.path, name, filter)) || taken;
      else if (end.kind === 'submodule' || end.kind === 'outside')
        taken = filter.couldMatchBelow(name) || taken;
      if (!taken) return false;
      if (end.kind === 'outside') linkOut ??= name;
      for (const link of end.via) behindLinks.add(link);
      if ('entry' in end) behindLinks.add(end.entry);
      return true;
    };

    const takesBelow = (link: TreeEntry, folder: string, name: string, filter: PathFilter): boolean => {
      const earlier = visits.get(link) ?? 0;
      visits.set(link, earlier + 1);
      if (earlier > mostNames) return true;
      const inside = folder ? this.#entries.slice(...this.#spanAt(folder)) : this.#entries;
      const taken = inside.filter((entry) => {
        const below = `${name}/${entry.path.slice(folder ? folder.length + 1 : 0)}`;
        return takes(entry, below, earlier < mostNames ? filter : everything);
      });
      for (const entry of taken) behindLinks.add(entry);
      return taken.length > 0;
    };

    const filter = pathFilter(globs);
    const named = this.#candidates(globs).filter((entry) => takes(entry, entry.path, filter));
    if (behindLinks.size === 0) return { entries: this.#withAttributes(named) };
    for (const entry of named) behindLinks.add(entry);
    return {
      entries: this.#withAttributes(this.#entries.filter((entry) => behindLinks.has(entry))),
      linkOut,
    };
  }

  /** An attribute file decides how the files below it are checked out, such as with CRLF. */
  #withAttributes(taken: TreeEntry[]): TreeEntry[] {
    const above = this.#attributeFiles.filter((file) => {
      const folder = file.path.slice(0, -attributes.length);
      return taken.some(({ path }) => path.startsWith(folder)) && !taken.includes(file);
    });
    return taken.concat(above);
  }

  paths(globs: readonly string[]): string[] {
    return this.#take(globs).entries.map(({ path }) => path);
  }

  /** The globs of a list that add nothing to it. One of them may be misspelt, which would hide changes from the cache. */
  unmatched(globs: readonly string[]): string[] {
    return globs.filter((glob) => !glob.startsWith('!') && this.#take([glob]).entries.length === 0);
  }

  select(globs: readonly string[]): Selection {
    const memo = globs.join('\0');
    let selection = this.#selections.get(memo);
    if (!selection) {
      const { entries, linkOut } = this.#take(globs);
      const listing = entries.map(({ record }) => record).join('\0');
      selection = { digest: listing ? sha256(listing) : undefined, linkOut };
      this.#selections.set(memo, selection);
    }
    return selection;
  }

  digest(globs: readonly string[]): string | undefined {
    return this.select(globs).digest;
  }
}
