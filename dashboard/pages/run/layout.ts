import dagre from '@dagrejs/dagre';
import type { JobView } from '../../../app/server/api/runs.ts';
import { groupedBy } from '../../components/grouped-by.ts';

// The graph has a card for each job of the config, with a row for each variant and a mark for each shard.
// Cards that wait for the same cards and hold up the same cards share a box, and so one edge.

export const sizes = { card: 248, head: 34, row: 26, foot: 6, gap: 8, marksInRow: 5, marksBelow: 9 };
const rankGap = 44;
const tallestColumn = 260;

export interface Group {
  name: string;
  /** The shards of each variant. */
  variants: JobView[][];
  height: number;
}

interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  id: string;
  columns: Group[][];
  width: number;
  height: number;
}

export interface Layout {
  width: number;
  height: number;
  /** Each after those that it waits for. */
  boxes: Box[];
  /** SVG paths. */
  edges: string[];
}

/** A job with no variants and no shards is only a heading. */
export const isLone = ([first, ...others]: JobView[][]) =>
  others.length === 0 && first?.length === 1 && !first[0]?.variant;

export const rowHeight = ({ length }: JobView[]) =>
  sizes.row * (1 + (length > sizes.marksInRow ? Math.ceil(length / sizes.marksBelow) : 0));

function groupsOf(jobs: readonly JobView[]): Group[] {
  return [...groupedBy(jobs, ({ group }) => group)].map(([name, own]) => {
    const variants = [...groupedBy(own, ({ variant }) => variant).values()];
    const rows = isLone(variants) ? 0 : variants.reduce((sum, shards) => sum + rowHeight(shards), sizes.foot);
    return { name, variants, height: sizes.head + rows + 2 };
  });
}

/** What each group waits for, leaving out what it already waits for through another. */
function directNeeds(jobs: readonly JobView[]): Map<string, string[]> {
  const direct = new Map<string, Set<string>>();
  for (const { group, leaders } of jobs) {
    const own = direct.get(group) ?? new Set();
    for (const leader of leaders) own.add(jobs[leader]?.group ?? group);
    own.delete(group);
    direct.set(group, own);
  }
  return new Map(
    [...direct].map(([group, own]) => {
      const farther = new Set([...own].flatMap((leader) => [...(direct.get(leader) ?? [])]));
      for (const each of farther)
        if (each !== group) for (const next of direct.get(each) ?? []) farther.add(next);
      return [group, [...own].filter((leader) => !farther.has(leader)).sort()];
    }),
  );
}

const heightOf = (column: Group[]) =>
  column.reduce((sum, { height }) => sum + height + sizes.gap, -sizes.gap);

/** Each card goes to the column that is shortest so far. */
function boxOf(groups: Group[], mostColumns: number): Box {
  const wanted = Math.min(mostColumns, groups.length, Math.ceil(heightOf(groups) / tallestColumn));
  const columns = Array.from({ length: wanted }, (): Group[] => []);
  for (const group of groups) columns.toSorted((a, b) => heightOf(a) - heightOf(b))[0]?.push(group);
  const padding = groups.length > 1 ? 2 * sizes.gap : 0;
  const width = wanted * (sizes.card + sizes.gap) - sizes.gap + padding;
  const height = Math.max(...columns.map(heightOf)) + padding;
  return { id: groups[0]?.name ?? '', columns, x: 0, y: 0, width, height };
}

/** A level stretch of an edge, across one rank. */
interface Lane {
  left: number;
  right: number;
  y: number;
}

/** An edge bends only in the gaps between ranks, so that it passes behind no box. */
function pathAlong(lanes: Lane[]): string {
  const steps = lanes.map(({ left, right, y }, at) => {
    const last = lanes[at - 1];
    if (!last) return `M${left} ${y}H${right}`;
    const middle = (last.right + left) / 2;
    return `C${middle} ${last.y} ${middle} ${y} ${left} ${y}H${right}`;
  });
  return steps.join('');
}

function arrange(bundles: Group[][], leaders: Map<string, string[]>, mostColumns: number): Layout {
  const boxes = bundles.map((groups) => boxOf(groups, mostColumns));
  const boxAt = new Map(bundles.flatMap((groups, at) => groups.map(({ name }) => [name, `${at}`])));
  const graph = new dagre.graphlib.Graph().setGraph({
    rankdir: 'LR',
    ranksep: rankGap,
    nodesep: 16,
    edgesep: 12,
  });
  for (const [at, { width, height }] of boxes.entries()) graph.setNode(`${at}`, { width, height });
  for (const [at, { id }] of boxes.entries())
    for (const leader of leaders.get(id) ?? []) graph.setEdge(boxAt.get(leader) ?? '', `${at}`, {});
  dagre.layout(graph);
  const centres: Point[] = boxes.map((_, at) => graph.node(`${at}`));
  const laneAt = ({ x, y }: Point): Lane => {
    const widths = boxes.map(({ width }, at) => (Math.abs((centres[at]?.x ?? 0) - x) < 1 ? width : 0));
    return { left: x - Math.max(...widths) / 2, right: x + Math.max(...widths) / 2, y };
  };
  for (const [at, box] of boxes.entries()) {
    const { left, y } = laneAt(centres[at] as Point);
    Object.assign(box, { x: Math.round(left), y: Math.round(y - box.height / 2) });
  }
  const edges = graph.edges().map((edge: { v: string; w: string }) => {
    // Between its ends, dagre gives a point in each gap and one in each rank, in turn.
    const passed = (graph.edge(edge).points as Point[]).slice(1, -1).filter((_, at) => at % 2 === 1);
    const [from, to] = [laneAt(graph.node(edge.v)), laneAt(graph.node(edge.w))];
    const start = { ...from, left: from.left + graph.node(edge.v).width };
    return pathAlong([start, ...passed.map(laneAt), { ...to, right: to.left }]);
  });
  const { width = 0, height = 0 } = graph.graph();
  return { width, height, edges, boxes: boxes.toSorted((a, b) => a.x - b.x || a.y - b.y) };
}

/** As few rows tall as the width allows. */
export function layOut(jobs: readonly JobView[], width: number): Layout {
  const leaders = directNeeds(jobs);
  const followersOf = (name: string) =>
    [...leaders].filter(([, own]) => own.includes(name)).map(([follower]) => follower);
  const neighbours = ({ name }: Group) => JSON.stringify([leaders.get(name), followersOf(name)]);
  const bundles = [...groupedBy(groupsOf(jobs), neighbours).values()];
  for (let mostColumns = 4; ; mostColumns--) {
    const layout = arrange(bundles, leaders, mostColumns);
    if (layout.width <= width || mostColumns === 1) return layout;
  }
}
