import { type Edit, editsBetween } from './edits.ts';

export const isBlank = (line = '') => line.trim() === '';

export const indentOf = (line: string) => line.search(/[^ \t]|$/);

export const namesIn = (text: string): string[] => text.match(/[\w\u0080-\uffff]+/g) ?? [];

/** Lower is better: a block starts far left and with no closing bracket, and has a blank line at its end. */
function awkwardness(block: string[]): number {
  const first = block.find((line) => !isBlank(line)) ?? '';
  const edge = isBlank(block.at(-1)) ? 0 : isBlank(block[0]) ? 1 : 2;
  return (/^\s*[)}\]]/.test(first) ? 1000 : 0) + indentOf(first) * 3 + edge + (edge === 2 ? 100 : 0);
}

/** Where lines repeat, an added or removed block fits in several places. This takes the one that a person would. */
function slide(lines: string[], edit: Edit, lowest: number, highest: number): Edit {
  const removal = edit.items.length === 0;
  if (!removal && edit.start < edit.end) return edit;
  let [start, block] = [edit.start, removal ? lines.slice(edit.start, edit.end) : edit.items];
  const width = edit.end - edit.start;
  for (; start > lowest && lines[start - 1] === block.at(-1); start--)
    block = [...block.slice(-1), ...block.slice(0, -1)];
  let best = { start, block };
  while (start + width < highest && lines[start + width] === block[0]) {
    [start, block] = [start + 1, [...block.slice(1), ...block.slice(0, 1)]];
    if (awkwardness(block) <= awkwardness(best.block)) best = { start, block };
  }
  return { start: best.start, end: best.start + width, items: removal ? [] : best.block };
}

export function lineEdits(older: string[], newer: string[]): Edit[] {
  const edits = editsBetween(older, newer);
  for (const [at, edit] of edits.entries()) {
    const [lowest, highest] = [
      (edits[at - 1]?.end ?? -1) + 1,
      (edits[at + 1]?.start ?? older.length + 1) - 1,
    ];
    edits[at] = slide(older, edit, lowest, highest);
  }
  return edits;
}

/** From 0 to 1. */
function likeness(a: Set<string>, b: Set<string>): number {
  let shared = 0;
  for (const name of a) if (b.has(name)) shared++;
  return (2 * shared) / (a.size + b.size || 1);
}

const mostPairsTried = 100_000;

/** Cuts a rewritten stretch at each line that has a changed version in it. */
export function pairUp(lines: string[], edit: Edit): Edit[] {
  const { start, end, items } = edit;
  const size = (end - start) * items.length;
  if (size <= 1 || size > mostPairsTried) return [edit];
  const namesOf = (some: string[]) => some.map((line) => new Set(namesIn(line)));
  const newer = namesOf(items);
  type Path = { score: number; pair?: [number, number]; before?: Path };
  const none: Path = { score: 0 };
  let above: Path[] = [];
  for (const [from, names] of namesOf(lines.slice(start, end)).entries()) {
    const row: Path[] = [];
    for (const [to, others] of newer.entries()) {
      const [up = none, left = none, before = none] = [above[to], row[to - 1], above[to - 1]];
      const [alike, skipped] = [likeness(names, others), up.score >= left.score ? up : left];
      const score = before.score + alike;
      row.push(alike >= 0.5 && score > skipped.score ? { score, pair: [start + from, to], before } : skipped);
    }
    above = row;
  }
  const parts: Edit[] = [];
  let [fromEnd, toEnd] = [end, items.length];
  for (let path = above.at(-1); path?.pair; path = path.before) {
    const [from, to] = path.pair;
    parts.push({ start: from + 1, end: fromEnd, items: items.slice(to + 1, toEnd) });
    parts.push({ start: from, end: from + 1, items: items.slice(to, to + 1) });
    [fromEnd, toEnd] = path.pair;
  }
  parts.push({ start, end: fromEnd, items: items.slice(0, toEnd) });
  return parts.filter((part) => part.start < part.end || part.items.length > 0).reverse();
}

/** The same edits, cut so that a changed line is an edit of its own. They may touch. */
export function pairedEdits(older: string[], newer: string[]): Edit[] {
  return lineEdits(older, newer).flatMap((edit) => pairUp(older, edit));
}
