import type { Edit } from './edits.ts';
import type { Sides } from './regions.ts';

export const overlap = (a: Edit, b: Edit) =>
  (a.start < b.end && b.start < a.end) || (a.start === b.start && a.end === b.end);

const same = (a: Edit, b: Edit) =>
  a.start === b.start && a.end === b.end && a.items.join('\0') === b.items.join('\0');

/** Whether the sides add the same thing a little apart, so that a merge would have it twice. */
export function addsTwice(ours: readonly Edit[], theirs: readonly Edit[]): boolean {
  const textsOf = (edits: readonly Edit[], others: readonly Edit[]) =>
    edits
      .filter((edit) => !others.some((other) => same(edit, other)))
      .map(({ items }) => `\0${items.join('\0')}\0`);
  const onBranch = textsOf(ours, theirs).join('').replaceAll('\0\0', '\0');
  return textsOf(theirs, ours).some((text) => /\w+\W+\w/.test(text) && onBranch.includes(text));
}

/** Where an item of a merge stands on each side that has it. */
export interface Origin extends Partial<Sides<number>> {
  /** The item that the fix put this one in place of. */
  replaces?: { base: number; branch?: number };
}

/** For each item of the base that a side keeps, its place on that side. One more entry stands for the end. */
function placesOn(edits: readonly Edit[], length: number): number[] {
  const places: number[] = [];
  let shift = 0;
  for (const { start, end, items } of [...edits, { start: length + 1, end: length + 1, items: [] }]) {
    while (places.length < start) places.push(places.length + shift);
    while (places.length < end) places.push(-1);
    shift += items.length - (end - start);
  }
  return places;
}

function startsOn(edits: readonly Edit[]): Map<Edit, number> {
  let shift = 0;
  return new Map(
    edits.map((edit) => {
      const start = edit.start + shift;
      shift += edit.items.length - (edit.end - edit.start);
      return [edit, start];
    }),
  );
}

/** Makes the edits of both sides, if no item was changed by both in different ways. Edits may touch. */
export function mergeEdits(base: readonly string[], ours: Edit[], theirs: Edit[]): Origin[] | undefined {
  const own = theirs.filter((edit) => !ours.some((other) => same(edit, other)));
  if (ours.some((a) => own.some((b) => overlap(a, b)))) return undefined;
  const [onBranch, onFix] = [placesOn(ours, base.length), placesOn(theirs, base.length)];
  const [branchStarts, fixStarts] = [startsOn(ours), startsOn(theirs)];
  const merged: Origin[] = [];
  let at = 0;
  const keepUpTo = (end: number) => {
    for (; at < end; at++) merged.push({ base: at, branch: onBranch[at], fix: onFix[at] });
  };
  for (const edit of [...ours, ...own].sort((a, b) => a.start - b.start || a.end - b.end)) {
    keepUpTo(edit.start);
    const [side, start = 0] = branchStarts.has(edit)
      ? ['branch', branchStarts.get(edit)]
      : ['fix', fixStarts.get(edit)];
    const replaces = side === 'fix' && at < edit.end ? { base: at, branch: onBranch[at] } : undefined;
    for (const index of edit.items.keys())
      merged.push({ [side]: start + index, ...(index === 0 && { replaces }) });
    at = edit.end;
  }
  keepUpTo(base.length);
  return merged;
}

export function itemAt<Item>(sides: Sides<Item[]>, { branch, fix }: Origin): Item | undefined {
  return branch === undefined ? sides.fix[fix ?? -1] : sides.branch[branch];
}
