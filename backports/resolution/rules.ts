import { isList, joinAdditions } from './additions.ts';
import { applyEdits, type Edit, linesOf } from './edits.ts';
import { indentOf, isBlank, lineEdits, pairedEdits } from './line-edits.ts';
import { mapSides, type Sides } from './regions.ts';
import { addsTwice, itemAt, mergeEdits, overlap } from './three-way.ts';
import { mergeTokens, wordsOf } from './tokens.ts';

/** The text that replaces a conflict, if the rule applies to it. */
export type Rule = (conflict: Sides) => string | undefined;

/** A file's last line may have no line end, and needs one when another line comes after it. */
function joinLines(lines: string[]): string {
  const end = lines.some((line) => line.endsWith('\r\n')) ? '\r\n' : '\n';
  return lines
    .map((line, at) => (line.endsWith('\n') || at === lines.length - 1 ? line : line + end))
    .join('');
}

function mergeLines(base: string[], ours: Edit[], theirs: Edit[]): string | undefined {
  const lines = { base, branch: applyEdits(base, ours), fix: applyEdits(base, theirs) };
  const merged = addsTwice(ours, theirs) ? undefined : mergeEdits(base, ours, theirs);
  return merged && joinLines(merged.flatMap((origin) => itemAt(lines, origin) ?? []));
}

function mergeLinesOrWords(base: string[], ours: Edit[], theirs: Edit[]): string | undefined {
  const edits = { base: [], branch: ours, fix: theirs };
  return (
    mergeLines(base, ours, theirs) ??
    mergeTokens(mapSides(edits, (side) => joinLines(applyEdits(base, side))))
  );
}

/** One side changed only white space or line breaks. */
const whiteSpace: Rule = (conflict) => {
  const { base, branch, fix } = mapSides(conflict, (text) => wordsOf(text).join('\0'));
  return base === branch || base === fix || branch === fix ? mergeTokens(conflict) : undefined;
};

/** The sides changed neighbouring lines, and no line was changed by both. */
const adjacentEdits: Rule = (conflict) => {
  const { base, branch, fix } = mapSides(conflict, linesOf);
  const by = (diff: typeof lineEdits) => mergeLines(base, diff(base, branch), diff(base, fix));
  return by(pairedEdits) ?? by(lineEdits);
};

const isAddition = ({ start, end }: Edit) => start === end;

/** Both sides add lines at one place. */
const bothAdded: Rule = (conflict) => {
  const { base, branch, fix } = mapSides(conflict, linesOf);
  const rest = new Set(pairedEdits(base, fix));
  const count = rest.size;
  const joined: Edit[] = [];
  for (const edit of pairedEdits(base, branch)) {
    const rival = [...rest].find((other) => isAddition(edit) && isAddition(other) && overlap(edit, other));
    const items = rival ? joinAdditions(edit.items, rival.items) : edit.items;
    if (!items) return undefined;
    if (rival) rest.delete(rival);
    joined.push({ ...edit, items });
  }
  return rest.size < count ? mergeLinesOrWords(base, joined, [...rest]) : undefined;
};

const depthOf = (lines: string[]) => Math.min(...lines.filter((line) => !isBlank(line)).map(indentOf));

/** The fix adds an entry to a list, or a whole block such as a function, between neighbours that the branch lacks. */
const listAddition: Rule = (conflict) => {
  const { base, branch, fix } = mapSides(conflict, linesOf);
  const [ours, theirs] = [pairedEdits(base, branch), pairedEdits(base, fix)];
  function standsAlone({ start, items }: Edit, gap: Edit): boolean {
    const isBlock = items.length > 3 && isBlank(items.at(-1)) && isBlank(base[start - 1]);
    const fits = isBlock || isList([...base.slice(start - 1, start + 1), ...items, ...gap.items]);
    return fits && depthOf(items) <= depthOf(base.slice(gap.start, gap.end));
  }
  const cut = ours.flatMap((gap) => {
    const inside = theirs.filter(
      (edit) => isAddition(edit) && !isAddition(gap) && overlap(edit, gap) && standsAlone(edit, gap),
    );
    const starts = [gap.start, ...inside.map(({ start }) => start)];
    return starts.map((start, at) => ({
      start,
      end: starts[at + 1] ?? gap.end,
      items: at === 0 ? gap.items : [],
    }));
  });
  return cut.length > ours.length ? mergeLinesOrWords(base, cut, theirs) : undefined;
};

/** In the order in which they are tried. Each keeps all that either side did. */
export const hunkRules = {
  'white-space': whiteSpace,
  'adjacent-edits': adjacentEdits,
  'both-added': bothAdded,
  'list-addition': listAddition,
  'within-line': mergeTokens,
} satisfies Record<string, Rule>;
