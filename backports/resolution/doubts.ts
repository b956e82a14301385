import { linesOf } from './edits.ts';
import type { Piece } from './file.ts';
import { lineEdits, namesIn } from './line-edits.ts';
import { linesLost, type Stray } from './missing-code.ts';
import type { Sides } from './regions.ts';

// Signs that a merge needs a person, even though each conflict has a result. The limits come from real backports.

const commentsAndStrings = /\/\*[\s\S]*?\*\/|\/\/.*|"(?:[^"\\\n]|\\.)*"|^[ \t]*#.*/gm;

/** A name of several words. A single word is too often a keyword, or plain prose. */
const isCompound = (name: string) => /^[A-Za-z]\w*(_|[a-z][A-Z])/.test(name);

/** The names that the fix takes from its own version of the file, and that the branch's version does not have. */
export function unknownNames({ base, branch }: Sides, result: string): string[] {
  const inCode = (text: string) => new Set(namesIn(text.replace(commentsAndStrings, ' ')));
  const [before, known] = [inCode(base), new Set(namesIn(branch))];
  return [...inCode(result)].filter((name) => before.has(name) && !known.has(name) && isCompound(name));
}

const mostLinesLeftOut = 12;

/** A small change to lines that the branch lacks is seldom needed there. New code among such lines usually is. */
export function mayLeaveOut(strays: readonly Stray[]): boolean {
  const addsCode = (stray: Stray) => stray.removed.length === 0 && linesLost(stray).length > 0;
  return !strays.some(addsCode) && strays.flatMap(linesLost).length <= mostLinesLeftOut;
}

/** A large fix that conflicts in several places has nearly always to be adapted in others too. */
export function isTooTangled(pieces: readonly Piece[]): boolean {
  const isSure = (rule: string) => ['white-space', 'renamed', 'remembered'].includes(rule);
  const guesses = pieces.filter(({ rules }) => !rules.every(isSure)).length;
  const edits = pieces.flatMap(({ base, fix }) =>
    base === fix ? [] : lineEdits(linesOf(base), linesOf(fix)),
  );
  return guesses >= 3 && edits.flatMap(({ items }) => items).length > 30;
}
