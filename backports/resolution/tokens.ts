import { type Edit, editsBetween } from './edits.ts';
import { mapSides, type Sides } from './regions.ts';
import { addsTwice, itemAt, mergeEdits, type Origin } from './three-way.ts';

interface Token {
  /** The white space before it. */
  space: string;
  word: string;
  line: number;
}

const quoted = /"(?:[^"\\\n]|\\.)*"|(?<!\w)'(?:[^'\\\n]|\\.)*'/;
/** An operator is one token, so that `<` and `=` never merge into `<=`. */
const plain = /\d[\w.]*|[\w\u0080-\uffff]+|[-+*/<>=!&|^%]=|&&|\|\||->|::|\+\+|--|<<|[^ \t\r\n]/;
const token = new RegExp(`([ \\t\\r\\n]*)(?:(${quoted.source})|(${plain.source})|$)`, 'g');
/** Inside a string, spaces are words. */
const inString = new RegExp(`${plain.source}|[ \\t\\r]+`, 'g');

/** The last has no word, and holds the white space at the end. */
function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  let line = 0;
  for (const [, space = '', string, word = ''] of text.matchAll(token)) {
    line += space.split('\n').length - 1;
    for (const [at, part] of (string?.match(inString) ?? [word]).entries())
      tokens.push({ space: at === 0 ? space : '', word: part, line });
    if (!string && !word) break;
  }
  return tokens;
}

export const wordsOf = (text: string): string[] => tokensOf(text).flatMap(({ word }) => word || []);

/** The indentation, if the token starts a line. */
function indentAt(tokens: Token[], at = -1): string | undefined {
  const { space = '', word } = tokens[at] ?? {};
  return word && (at === 0 || space.includes('\n')) ? space.slice(space.lastIndexOf('\n') + 1) : undefined;
}

const mostLost = 0.6;

/** Whether the fix edits a line of which the branch has too little to call it the same line. */
function editsLostLine({ base, fix }: Sides<Token[]>, ours: Edit[], theirs: Edit[]): boolean {
  const gone = new Set(ours.flatMap(({ start, end }) => base.slice(start, end)));
  const lines = new Set<number | undefined>();
  let shift = 0;
  for (const { start, end, items } of theirs) {
    for (const { line } of base.slice(start, end)) lines.add(line);
    if (indentAt(fix, start + shift) === undefined) lines.add(base[start - 1]?.line);
    shift += items.length - (end - start);
    if (fix[end + shift]?.word && indentAt(fix, end + shift) === undefined) lines.add(base[end]?.line);
  }
  const excess = new Map<number, number>();
  for (const each of base.filter(({ line, word }) => lines.has(line) && /\w/.test(word)))
    excess.set(each.line, (excess.get(each.line) ?? 0) + Number(gone.has(each)) - mostLost);
  return [...excess.values()].some((over) => over > 0.01);
}

/** Merges word by word. The branch's layout stays, and the fix's lines are indented to fit it. */
export function mergeTokens(conflict: Sides): string | undefined {
  const sides = mapSides(conflict, tokensOf);
  const words = mapSides(sides, (tokens) => tokens.map(({ word }) => word));
  const [ours, theirs] = [editsBetween(words.base, words.branch), editsBetween(words.base, words.fix)];
  const merged = mergeEdits(words.base, ours, theirs);
  if (!merged || addsTwice(ours, theirs) || editsLostLine(sides, ours, theirs)) return undefined;
  const shifts = merged.map((origin) => {
    const { base, branch } = origin.replaces ?? origin;
    const [from, to] = [indentAt(sides.base, base), indentAt(sides.branch, branch)];
    return from === undefined || to === undefined ? undefined : { from, to };
  });
  let shift = shifts.find(Boolean);

  function spaceBefore(origin: Origin, previous?: Origin): string {
    const places = { ...origin, ...origin.replaces };
    const space = (side: keyof Sides) => sides[side][places[side] ?? -1]?.space;
    const [base, branch, fix] = [space('base'), space('branch'), space('fix')];
    const followsFix = previous !== undefined && previous.branch === undefined;
    const followsBranch = previous !== undefined && previous.fix === undefined;
    if (fix === undefined) return branch ?? '';
    if (branch !== undefined && (followsBranch || (fix === base && !followsFix))) return branch;
    const indent = indentAt(sides.fix, origin.fix);
    if (indent === undefined || !shift || !indent.startsWith(shift.from)) return fix;
    return fix.slice(0, fix.length - indent.length) + shift.to + indent.slice(shift.from.length);
  }

  let text = '';
  for (const [at, origin] of merged.entries()) {
    shift = shifts[at] ?? shift;
    text += spaceBefore(origin, merged[at - 1]) + itemAt(sides, origin)?.word;
  }
  // Two words may have run together.
  const meant = merged.flatMap((origin) => itemAt(words, origin) || []);
  return wordsOf(text).join('\0') === meant.join('\0') ? text : undefined;
}
