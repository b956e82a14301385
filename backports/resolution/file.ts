import { withLineEndsOf } from '../../infra/text/line-ends.ts';
import { linesOf } from './edits.ts';
import { indentOf, isBlank, namesIn } from './line-edits.ts';
import { type Stray, withoutMissingCode } from './missing-code.ts';
import { mapSides, plainMerge, regionsOf, type Sides } from './regions.ts';
import { hunkRules } from './rules.ts';
import { respell, spellingsOn } from './spelling.ts';

/** A stretch of a file. A conflict that no rule resolves has no `result`, and what needs no rule has no `rules`. */
export interface Piece extends Sides {
  result?: string;
  rules: string[];
  /** The fix's edits that `result` does not have. */
  strays: Stray[];
}

type Resolution = Omit<Piece, keyof Sides>;

export const unresolved = (region: Sides): Piece => ({
  ...mapSides(region, String),
  result: plainMerge(region),
  rules: [],
  strays: [],
});

/** In bytes. It bounds the time that the rules take. */
const longestConflict = 200_000;

const indentationCounts = (path: string) =>
  /\.(pyi?|ya?ml|mk|hs|nim)$|(^|\/)(GNU)?[Mm]akefile[^/]*$/.test(path);

function reindents(older: string, newer: string): boolean {
  const [before, after] = [linesOf(older), linesOf(newer)];
  const moved = new Set(after.filter((line) => !before.includes(line)).map((line) => line.trimStart()));
  return before.some((line) => !isBlank(line) && !after.includes(line) && moved.has(line.trimStart()));
}

/** Where indentation has meaning, a line of one side must not land in a block that the other side has moved. */
function rulesFor(path: string, { base, branch, fix }: Sides): (keyof typeof hunkRules)[] {
  if (Math.max(base.length, branch.length, fix.length) > longestConflict) return [];
  const all = Object.keys(hunkRules) as (keyof typeof hunkRules)[];
  if (!indentationCounts(path)) return all;
  const indents = (text: string) => linesOf(text).map(indentOf).join();
  if (reindents(base, fix)) return indents(base) === indents(branch) ? all : [];
  return reindents(base, branch) ? ['white-space', 'within-line'] : all;
}

/** Whether each name is added and removed as often as the sides did it. What both did may count once. */
function keepsBothSides(conflict: Sides, result: string): boolean {
  function tally(text: string): Map<string, number> {
    const counts = new Map<string, number>();
    for (const name of namesIn(text)) counts.set(name, (counts.get(name) ?? 0) + 1);
    return counts;
  }
  const [{ base, branch, fix }, merged] = [mapSides(conflict, tally), tally(result)];
  return [...branch.keys(), ...fix.keys(), ...merged.keys()].every((name) => {
    const change = (side: Map<string, number>) => (side.get(name) ?? 0) - (base.get(name) ?? 0);
    const [ours, theirs, made] = [change(branch), change(fix), change(merged)];
    const shared = ours * theirs > 0 ? Math.min(Math.abs(ours), Math.abs(theirs)) : 0;
    const short = ours + theirs - made;
    return Math.abs(short) <= shared && short * ours >= 0;
  });
}

function merge(path: string, region: Sides): Resolution | undefined {
  const plain = plainMerge(region);
  if (plain !== undefined) return { result: plain, rules: [], strays: [] };
  for (const name of rulesFor(path, region)) {
    const result = hunkRules[name](region);
    if (result !== undefined && keepsBothSides(region, result)) return { result, rules: [name], strays: [] };
  }
  return undefined;
}

function mergeWhatIsThere(path: string, region: Sides): Resolution | undefined {
  const { rest, strays } = withoutMissingCode(region);
  const merged = strays.length > 0 ? merge(path, rest) : undefined;
  // An edit that was cut in two must not bring in a part of the missing code.
  const uses = (text: string, name: string) => namesIn(text).filter((each) => each === name).length;
  const known = new Set(namesIn(region.branch));
  const isBroughtIn = (name: string) => !known.has(name) && uses(region.fix, name) <= uses(region.base, name);
  return merged && !namesIn(merged.result ?? '').some(isBroughtIn) ? { ...merged, strays } : undefined;
}

function resolveRegion(path: string, region: Sides, spellings: ReadonlyMap<string, string>): Piece {
  if (region.base === region.fix || region.branch === region.fix) return unresolved(region);
  const respelled = { ...region, base: respell(region.base, spellings), fix: respell(region.fix, spellings) };
  const resolution = merge(path, respelled) ?? mergeWhatIsThere(path, respelled);
  if (!resolution) return unresolved(region);
  const renamed = respelled.base !== region.base || respelled.fix !== region.fix;
  return { ...region, ...resolution, rules: [...(renamed ? ['renamed'] : []), ...resolution.rules] };
}

const byteOrderMark = /^\xef\xbb\xbf/;

/** The byte-order marks apart from the text, and the text with the branch's line ends. */
function prepare(sides: Sides): { marks: Sides; file: Sides } {
  const marks = mapSides(sides, (text) => byteOrderMark.exec(text)?.[0] ?? '');
  const { base, branch, fix } = mapSides(sides, (text) => text.replace(byteOrderMark, ''));
  const [before, after] = withLineEndsOf(branch, base, fix) ?? [base, fix];
  return { marks, file: { base: before, branch, fix: after } };
}

/** The stretches of a file, as the rules see them. */
export function regionsOfFile(sides: Sides): Sides[] {
  const { marks, file } = prepare(sides);
  return [marks, ...regionsOf(file)];
}

/** Merges the sides of a file, given as Latin-1 so that each byte is kept, with every rule that needs no other file. */
export function resolveFile(path: string, sides: Sides): Piece[] {
  const { marks, file } = prepare(sides);
  const spellings = spellingsOn(file);
  return [unresolved(marks), ...regionsOf(file).map((region) => resolveRegion(path, region, spellings))];
}
