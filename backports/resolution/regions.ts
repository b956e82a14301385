import { lineEndOf } from '../../infra/text/line-ends.ts';
import { applyEdits, type Edit, linesOf } from './edits.ts';
import { lineEdits } from './line-edits.ts';

/** A file or a part of one: before the fix, on the release branch, and after the fix. */
export interface Sides<Text = string> {
  base: Text;
  branch: Text;
  fix: Text;
}

export function mapSides<From, To>(
  { base, branch, fix }: Sides<From>,
  change: (side: From) => To,
): Sides<To> {
  return { base: change(base), branch: change(branch), fix: change(fix) };
}

/** Edits of both sides that touch or overlap, and the stretch of the base that they cover. */
export interface Cluster {
  start: number;
  end: number;
  branch: Edit[];
  fix: Edit[];
}

export function clustersOf(branch: Edit[], fix: Edit[]): Cluster[] {
  const all = [
    ...branch.map((edit) => ({ edit, side: 'branch' as const })),
    ...fix.map((edit) => ({ edit, side: 'fix' as const })),
  ].sort((a, b) => a.edit.start - b.edit.start);
  const clusters: Cluster[] = [];
  for (const { edit, side } of all) {
    let cluster = clusters.at(-1);
    if (!cluster || edit.start > cluster.end) {
      cluster = { start: edit.start, end: edit.end, branch: [], fix: [] };
      clusters.push(cluster);
    }
    cluster[side].push(edit);
    cluster.end = Math.max(cluster.end, edit.end);
  }
  return clusters;
}

/** Cuts a file into stretches that no side changed, that one side changed, and that both changed. */
export function regionsOf(file: Sides): Sides[] {
  const { base, branch, fix } = mapSides(file, linesOf);
  const regions: Sides[] = [];
  let at = 0;
  const keepUpTo = (end: number) => {
    const text = base.slice(at, end).join('');
    if (text) regions.push({ base: text, branch: text, fix: text });
  };
  for (const cluster of clustersOf(lineEdits(base, branch), lineEdits(base, fix))) {
    keepUpTo(cluster.start);
    const edits = { base: [], branch: cluster.branch, fix: cluster.fix };
    regions.push(mapSides(edits, (side) => applyEdits(base, side, cluster.start, cluster.end).join('')));
    at = cluster.end;
  }
  keepUpTo(base.length);
  return regions;
}

/** What any merge makes of a region, unless it is a conflict. */
export function plainMerge({ base, branch, fix }: Sides): string | undefined {
  if (base === branch) return fix;
  return base === fix || branch === fix ? branch : undefined;
}

/** A conflict as git would leave it, with the base shown. */
export function withMarkers(conflict: Sides): string {
  const end = lineEndOf(conflict.base + conflict.branch + conflict.fix) ?? '\n';
  const { base, branch, fix } = mapSides(conflict, (side) => side.replace(/[^\n]$/, `$&${end}`));
  return `<<<<<<< branch${end}${branch}||||||| base${end}${base}=======${end}${fix}>>>>>>> fix${end}`;
}
