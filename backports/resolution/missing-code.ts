import { applyEdits, type Edit, linesOf, squeezed } from './edits.ts';
import { isBlank, lineEdits, namesIn, pairedEdits, pairUp } from './line-edits.ts';
import { mapSides, type Sides } from './regions.ts';

/** An edit of the fix, with the lines around it, which found no place in its own file. */
export interface Stray {
  before: string[];
  removed: string[];
  added: string[];
  after: string[];
}

const contextLines = 3;

function strayOf(base: string[], { start, end, items }: Edit): Stray {
  const before = base.slice(Math.max(0, start - contextLines), start);
  return {
    before,
    removed: base.slice(start, end),
    added: items,
    after: base.slice(end, end + contextLines),
  };
}

/** All the edits of a fix to a file. */
export function straysOf(base: string, fix: string): Stray[] {
  const lines = linesOf(base);
  return lineEdits(lines, linesOf(fix)).map((edit) => strayOf(lines, edit));
}

/** Takes out of a conflict the fix's edits to lines that the branch does not have. */
export function withoutMissingCode(conflict: Sides): { rest: Sides; strays: Stray[] } {
  const { base, branch, fix } = mapSides(conflict, linesOf);
  // A few unrelated lines may stand where the missing ones would.
  const gaps = pairedEdits(base, branch).filter(({ start, end, items }) => items.length * 4 < end - start);
  const isLost = (edit: Edit) =>
    gaps.some((gap) =>
      edit.start === edit.end
        ? gap.start < edit.start && edit.end < gap.end
        : gap.start <= edit.start && edit.end <= gap.end,
    );
  const edits = lineEdits(base, fix).flatMap((edit) => (isLost(edit) ? [edit] : pairUp(base, edit)));
  const kept = edits.filter((edit) => !isLost(edit));
  return {
    rest: { ...conflict, fix: applyEdits(base, kept).join('') },
    strays: edits.filter(isLost).map((edit) => strayOf(base, edit)),
  };
}

/** As in a patch. Blank lines are not counted. */
export function linesLost({ removed, added }: Stray): string[] {
  const signed = (sign: string, lines: string[]) =>
    lines.filter((line) => !isBlank(line)).map((line) => sign + line);
  return [...signed('-', removed), ...signed('+', added)];
}

/** Fewer names than this may be alike by chance. */
const fewestNames = 6;

/** The text with the edit made, if its lines and those around them are in exactly one place there. */
export function placeStray({ before, removed, added, after }: Stray, text: string): string | undefined {
  const lines = linesOf(text);
  const bare = lines.map(squeezed);
  for (let reach = contextLines; reach >= (removed.length > 0 ? 0 : 1); reach--) {
    const lead = before.slice(Math.max(0, before.length - reach));
    const sought = [...lead, ...removed, ...after.slice(0, reach)];
    if (namesIn(sought.join('')).length < fewestNames) return undefined;
    const wanted = sought.map(squeezed);
    const places = [...bare.keys()].filter((at) => wanted.every((line, next) => bare[at + next] === line));
    const [place] = places;
    if (place === undefined) continue;
    if (places.length > 1) return undefined;
    const sample = sought.findIndex((line) => !isBlank(line));
    const [from = '', to = ''] = [sought[sample], lines[place + sample]].map(
      (line) => /^[ \t]*/.exec(line ?? '')?.[0],
    );
    const items = added.map((line) =>
      !isBlank(line) && line.startsWith(from) ? to + line.slice(from.length) : line,
    );
    const start = place + lead.length;
    return applyEdits(lines, [{ start, end: start + removed.length, items }]).join('');
  }
  return undefined;
}
