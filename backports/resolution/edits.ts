import { diffArrays } from 'diff';

/** The items of the older list from `start` up to `end` become `items`. */
export interface Edit {
  start: number;
  end: number;
  items: string[];
}

/** Beyond this many differences in a row, a stretch counts as rewritten. It bounds the time of a diff. */
const mostDifferences = 400;

/** Each with its line end. */
export const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

export const squeezed = (text: string) => text.replace(/[ \t\r\n]+/g, '');

type Pair = [older: number, newer: number];

/** The longest run of pairs that rises on both sides. The pairs already rise on the older side. */
function longestRising(pairs: Pair[]): Pair[] {
  type Link = { pair: Pair; before?: Link };
  const tails: Link[] = [];
  for (const pair of pairs) {
    const at = tails.findLastIndex((tail) => tail.pair[1] < pair[1]) + 1;
    tails[at] = { pair, before: tails[at - 1] };
  }
  const run: Pair[] = [];
  for (let link = tails.at(-1); link; link = link.before) run.push(link.pair);
  return run.reverse();
}

function uniquePlaces(items: string[]): Map<string, number> {
  const places = new Map<string, number>();
  for (const [at, item] of items.entries()) places.set(item, places.has(item) ? -1 : at);
  return places;
}

/** Items that each list has once are paired first, so that a brace or a blank line does not pair unrelated code. */
function anchors(older: string[], newer: string[]): Pair[] {
  const there = uniquePlaces(newer);
  const pairs = [...uniquePlaces(older)].map(([item, at]): Pair => [at, there.get(item) ?? -1]);
  return longestRising(pairs.filter(([from, to]) => from >= 0 && to >= 0));
}

function shortestEdits(older: string[], newer: string[], offset: number): Edit[] {
  const parts = diffArrays(older, newer, { maxEditLength: mostDifferences });
  if (!parts) return [{ start: offset, end: offset + older.length, items: newer }];
  const edits: Edit[] = [];
  let at = offset;
  for (const { added, removed, value } of parts) {
    if (added || removed) {
      const open = edits.at(-1)?.end === at ? edits.pop() : undefined;
      const { start, items } = open ?? { start: at, items: [] };
      edits.push({
        start,
        end: removed ? at + value.length : at,
        items: added ? [...items, ...value] : items,
      });
    }
    if (!added) at += value.length;
  }
  return edits;
}

/** A patience diff. */
export function editsBetween(older: string[], newer: string[], offset = 0): Edit[] {
  const shorter = Math.min(older.length, newer.length);
  let [head, tail] = [0, 0];
  while (head < shorter && older[head] === newer[head]) head++;
  while (head + tail < shorter && older.at(-1 - tail) === newer.at(-1 - tail)) tail++;
  const [from, to] = [older.slice(head, older.length - tail), newer.slice(head, newer.length - tail)];
  const start = offset + head;
  if (from.length + to.length === 0) return [];
  if (from.length === 0 || to.length === 0) return [{ start, end: start + from.length, items: to }];
  const pairs = anchors(from, to);
  if (pairs.length === 0) return shortestEdits(from, to, start);
  const ends: Pair[] = [...pairs, [from.length, to.length]];
  return ends.flatMap(([fromEnd, toEnd], at) => {
    const [a, b] = pairs[at - 1] ?? [-1, -1];
    return editsBetween(from.slice(a + 1, fromEnd), to.slice(b + 1, toEnd), start + a + 1);
  });
}

/** The items from `start` to `end`, with these edits made. The edits are in order, and do not overlap. */
export function applyEdits(items: string[], edits: readonly Edit[], start = 0, end = items.length): string[] {
  const parts = edits.flatMap((edit, at) => [
    items.slice(edits[at - 1]?.end ?? start, edit.start),
    edit.items,
  ]);
  return [...parts, items.slice(edits.at(-1)?.end ?? start, end)].flat();
}
