import { posix } from 'node:path';
import type { Git } from './git.ts';
import { linkMode, readBlobs, submoduleMode, type TreeEntry } from './tree.ts';

/** Where a link leads in a checkout. `via` is the links on the way, with itself first. */
export type Destination = { via: TreeEntry[] } & (
  | { kind: 'file' | 'submodule'; entry: TreeEntry }
  | { kind: 'folder'; path: string }
  | { kind: 'outside' | 'nowhere' }
);

export interface TreeView {
  entryAt(path: string): TreeEntry | undefined;
  isFolder(path: string): boolean;
  targets: ReadonlyMap<TreeEntry, string>;
}

/** Linux gives up after as many. */
const mostHops = 40;

/** The text of each link among these entries. */
export async function readLinks(git: Git, entries: readonly TreeEntry[]): Promise<Map<TreeEntry, string>> {
  const links = entries.filter(({ mode }) => mode === linkMode);
  const blobs = await readBlobs(git, links);
  return new Map(links.map((link, index) => [link, String(blobs[index])]));
}

/** Follows a link name by name, as the file system would. */
export function followLink(link: TreeEntry, tree: TreeView): Destination {
  const via: TreeEntry[] = [];
  const here = link.path.split('/');
  let rest = here.splice(-1);
  for (let name = rest.shift(); name !== undefined; name = rest.shift()) {
    if (name === '' || name === '.') continue;
    if (name === '..') {
      if (here.pop() === undefined) return { kind: 'outside', via };
      continue;
    }
    const path = [...here, name].join('/');
    if (tree.isFolder(path)) {
      here.push(name);
      continue;
    }
    const entry = tree.entryAt(path);
    if (!entry || via.length > mostHops) return { kind: 'nowhere', via };
    const target = tree.targets.get(entry);
    if (target !== undefined) {
      via.push(entry);
      if (target.startsWith('/')) return { kind: target === '/dev/null' ? 'nowhere' : 'outside', via };
      rest.unshift(...target.split('/'));
    } else if (entry.mode === submoduleMode) {
      rest = posix.join('.', ...rest).split('/');
      if (rest[0] !== '..') return { kind: 'submodule', entry, via };
      here.push(name);
    } else return rest.length > 0 ? { kind: 'nowhere', via } : { kind: 'file', entry, via };
  }
  return { kind: 'folder', path: here.join('/'), via };
}
