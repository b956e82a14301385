import type { Git } from '../../infra/git/git.ts';
import type { ConflictingFile } from './conflicting-files.ts';
import { mayLeaveOut, unknownNames } from './doubts.ts';
import { type Piece, unresolved } from './file.ts';
import { placeStray, type Stray } from './missing-code.ts';
import { homesOf, type TextFile } from './moved-code.ts';
import { plainMerge, withMarkers } from './regions.ts';
import { parsesWorse } from './syntax.ts';

/** A conflicting file while it is being resolved. */
export interface Draft extends ConflictingFile {
  pieces: Piece[];
  /** Edits of the fix that were made in another place: in this file, or in `home`. */
  moves: { stray: Stray; home?: TextFile }[];
  lost: Stray[];
}

export const isConflict = (piece: Piece) => plainMerge(piece) === undefined;
const isRemembered = ({ rules }: Piece) => rules.includes('remembered');
export const isResolved = ({ pieces }: Draft) => pieces.every(({ result }) => result !== undefined);
const placed = (text: string, stray: Stray) => placeStray(stray, text) ?? text;

export function textOf({ pieces, moves }: Draft): string {
  const merged = pieces.map((piece) => piece.result ?? withMarkers(piece)).join('');
  return moves.reduce((text, { stray, home }) => (home ? text : placed(text, stray)), merged);
}

/** Takes back what the rules did to these pieces. */
export function withdraw(draft: Draft, which: (piece: Piece) => boolean = () => true): Draft {
  const pieces = draft.pieces.map((piece) =>
    which(piece) && !isRemembered(piece) ? unresolved(piece) : piece,
  );
  return { ...draft, pieces, moves: [], lost: [] };
}

/** Looks for the code of the lost edits: first in the same file, then in the others. `edited` holds the files changed so far. */
export async function followMoves(
  git: Git,
  given: Draft,
  trees: { tree: string; before: string },
  edited: Map<string, TextFile>,
  conflicts: string[],
): Promise<Draft> {
  const draft: Draft = { ...given, moves: [], lost: [] };
  const rest: Stray[] = [];
  for (const stray of given.lost) {
    // Code that the fix's own file has twice is a copy, and not a move.
    const isThere =
      placeStray(stray, textOf(draft)) !== undefined && placeStray(stray, draft.base) !== undefined;
    if (isThere) draft.moves.push({ stray });
    else rest.push(stray);
  }
  const homes = await homesOf(git, draft.path, rest, trees);
  const changed = new Map(edited);
  for (const stray of rest) {
    const found = homes.get(stray);
    const home = found && !conflicts.includes(found.path) ? (changed.get(found.path) ?? found) : undefined;
    const text = home && placeStray(stray, home.text);
    if (
      home &&
      text !== undefined &&
      !(await parsesWorse(home.path, { ...draft, branch: home.text }, text))
    ) {
      changed.set(home.path, { ...home, text });
      draft.moves.push({ stray, home: { ...home, text } });
    } else draft.lost.push(stray);
  }
  return draft;
}

/** The draft, less what is in doubt. What a person resolved is never in doubt. */
export async function checked(draft: Draft): Promise<Draft> {
  if (draft.missing) return draft;
  if (!isResolved(draft) || !mayLeaveOut(draft.lost))
    return withdraw(draft, ({ strays }) => strays.length > 0);
  const conflicts = draft.pieces.filter(isConflict);
  if (conflicts.length > 0 && conflicts.every(isRemembered)) return draft;
  const text = textOf(draft);
  const doubtful = unknownNames(draft, text).length > 0 || (await parsesWorse(draft.path, draft, text));
  // With no conflict to mark, there are no pieces, and the file stays as git left it.
  if (doubtful && conflicts.length === 0) return { ...draft, pieces: [] };
  return doubtful ? withdraw(draft) : draft;
}
