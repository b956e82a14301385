import type { Git } from '../../infra/git/git.ts';
import { Merger } from '../../infra/git/merge.ts';
import { conflictMarkers, looksLikeMarker, usualMarkerSize } from '../../infra/text/conflict-markers.ts';

interface Patch {
  path: string;
  /** The added lines, with one line around them. */
  lines: string[];
  /** The added lines that look like markers, by their place in `lines`. */
  suspects: Map<number, string>;
}

/** Git quotes a name that has a quote, a backslash or a control character. */
function pathIn(header: string): string {
  const name = header.slice('+++ '.length).replace(/\t$/, '');
  return /^"([^\\]|\\["\\tn])*"$/.test(name) ? JSON.parse(name) : name;
}

async function suspectPatches(git: Git, from: string, to: string): Promise<Patch[]> {
  const options = ['-r', '-p', '-U1', '-M', '--text', '--no-prefix', '-G^(<+|>+|[|]+|=+)([[:space:]]|$)'];
  // Nearly always there is none, and a server remembers this plain question.
  if (!(await git.text(['diff-tree', ...options, from, to]))) return [];
  const text = await git.text(['-c', 'core.quotePath=false', 'diff-tree', ...options, from, to]);
  const patches: Patch[] = [];
  let inHeader = false;
  for (const line of text.split('\n')) {
    if (line.startsWith('diff ') || line.startsWith('@@')) inHeader = line.startsWith('diff ');
    if (inHeader && line.startsWith('+++ '))
      patches.push({ path: pathIn(line), lines: [], suspects: new Map() });
    const patch = patches.at(-1);
    if (inHeader || !patch || !/^[+ ]/.test(line)) continue;
    const content = line.slice(1).replace(/\r$/, '');
    if (line.startsWith('+') && looksLikeMarker(content)) patch.suspects.set(patch.lines.length, content);
    patch.lines.push(content);
  }
  return patches.filter(({ suspects }) => suspects.size > 0);
}

/** The files to which `to` adds conflict markers. Lines that the original adds too, as a test of a merge tool might, are no markers. */
export async function filesWithMarkers(
  git: Git,
  from: string,
  to: string,
  original?: { from: string; to: string },
): Promise<string[]> {
  const patches = await suspectPatches(git, from, to);
  if (patches.length === 0) return [];
  const paths = patches.map(({ path }) => path);
  const declared = await Merger.with(git, async (merger) => [
    await merger.markerSizes(from, paths),
    await merger.markerSizes(to, paths),
  ]);
  const meant = original ? await suspectPatches(git, original.from, original.to) : [];
  const name = (path: string) => path.split('/').at(-1);

  function hasStray({ path, lines, suspects }: Patch): boolean {
    // The usual size always counts, since a merge in a bare repository reads no attributes.
    const sizes = [usualMarkerSize, ...declared.flatMap((each) => each.get(path) ?? [])];
    const twins = meant.filter((patch) => name(patch.path) === name(path));
    const allowed = new Set(twins.flatMap((patch) => [...patch.suspects.values()]));
    return conflictMarkers({ path, lines, sizes }).some(({ at }) => {
      const added = suspects.get(at);
      return added !== undefined && !allowed.has(added);
    });
  }
  return [...new Set(patches.filter(hasStray).map(({ path }) => path))];
}
