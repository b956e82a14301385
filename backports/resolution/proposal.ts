import { treeWithFiles } from '../../infra/git/edit.ts';
import type { Git } from '../../infra/git/git.ts';
import type { Change } from '../pick/change.ts';
import type { Picker, PickResult, PickTarget } from '../pick/picker.ts';
import { type ConflictingFile, conflictingFiles } from './conflicting-files.ts';
import { isTooTangled, mayLeaveOut, unknownNames } from './doubts.ts';
import { type Piece, resolveFile, unresolved } from './file.ts';
import { linesLost, placeStray, type Stray, straysOf } from './missing-code.ts';
import { homesOf, type TextFile } from './moved-code.ts';
import type { Omission } from './omissions.ts';
import { plainMerge, type Sides, withMarkers } from './regions.ts';
import { parsesWorse } from './syntax.ts';

/** One conflict, in Latin-1 so that each byte is kept. It has a `result` and a `rule` if it was resolved. */
export interface Hunk extends Sides {
  path: string;
  result?: string;
  /** Several are joined by commas. */
  rule?: string;
}

export interface Proposal {
  /** It has what could be resolved, and conflict markers for the rest. */
  tree: string;
  complete: boolean;
  /** The files that still conflict. */
  unresolved: string[];
  rules: string[];
  /** The files in which all or a part of the fix is left out. `omissions` says what. */
  dropped: string[];
  omissions: Omission[];
  hunks: Hunk[];
}

export interface ProposalOptions {
  /** A person's earlier resolution of the same conflict. It goes before every rule, and is named `remembered`. */
  recall?: (hunk: Hunk) => string | undefined | Promise<string | undefined>;
}

/** A conflicting file while it is being resolved. */
interface Draft extends ConflictingFile {
  pieces: Piece[];
  /** Edits of the fix that were made in another place: in this file, or in `home`. */
  moves: { stray: Stray; home?: TextFile }[];
  lost: Stray[];
}

const isConflict = (piece: Piece) => plainMerge(piece) === undefined;
const isRemembered = ({ rules }: Piece) => rules.includes('remembered');
const isResolved = ({ pieces }: Draft) => pieces.every(({ result }) => result !== undefined);
const placed = (text: string, stray: Stray) => placeStray(stray, text) ?? text;

function textOf({ pieces, moves }: Draft): string {
  const merged = pieces.map((piece) => piece.result ?? withMarkers(piece)).join('');
  return moves.reduce((text, { stray, home }) => (home ? text : placed(text, stray)), merged);
}

/** Takes back what the rules did to these pieces. */
function withdraw(draft: Draft, which: (piece: Piece) => boolean = () => true): Draft {
  const pieces = draft.pieces.map((piece) =>
    which(piece) && !isRemembered(piece) ? unresolved(piece) : piece,
  );
  return { ...draft, pieces, moves: [], lost: [] };
}

async function draftOf(file: ConflictingFile, { recall }: ProposalOptions): Promise<Draft> {
  const { path, missing, base, branch, fix } = file;
  const pieces: Piece[] = [];
  for (const piece of missing ? [] : resolveFile(path, { base, branch, fix })) {
    const result = isConflict(piece) ? await recall?.(hunkOf(path, unresolved(piece))) : undefined;
    pieces.push(result === undefined ? piece : { ...piece, result, rules: ['remembered'], strays: [] });
  }
  return {
    ...file,
    pieces,
    moves: [],
    lost: missing ? straysOf(base, fix) : pieces.flatMap(({ strays }) => strays),
  };
}

/** Looks for the code of the lost edits: first in the same file, then in the others. `edited` holds the files changed so far. */
async function followMoves(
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

async function checked(draft: Draft): Promise<Draft> {
  if (draft.missing) return draft;
  if (!isResolved(draft) || !mayLeaveOut(draft.lost))
    return withdraw(draft, ({ strays }) => strays.length > 0);
  if (
    draft.pieces.filter(isConflict).some(isRemembered) &&
    draft.pieces.filter(isConflict).every(isRemembered)
  )
    return draft;
  const text = textOf(draft);
  const doubtful = unknownNames(draft, text).length > 0 || (await parsesWorse(draft.path, draft, text));
  // With no conflict to mark, there are no pieces, and the file stays as git left it.
  if (doubtful && !draft.pieces.some(isConflict)) return { ...draft, pieces: [] };
  return doubtful ? withdraw(draft) : draft;
}

function hunkOf(path: string, { base, branch, fix, result, rules }: Piece): Hunk {
  return { path, base, branch, fix, ...(result !== undefined && { result, rule: rules.join(', ') }) };
}

function hunksOf({ path, missing, pieces, moves, lost }: Draft): Hunk[] {
  const fateOf = (stray: Stray) => (lost.includes(stray) ? 'missing-code' : 'moved-code');
  const named = pieces.map((piece) => ({
    ...piece,
    rules: [...new Set([...piece.rules, ...piece.strays.map(fateOf)])],
  }));
  let shown = named.filter((piece) => isConflict(piece) || piece.rules.length > 0);
  // Git saw a conflict where the rules see none: only line ends differ, or its diff paired other lines.
  if (shown.length === 0)
    shown = named
      .filter(({ base, fix }) => base !== fix)
      .map((piece) => ({ ...piece, rules: ['realigned'] }));
  const strayHunk = (where: string, { removed, added }: Stray, rule: string): Hunk => {
    const [base, fix] = [removed.join(''), added.join('')];
    return rule === 'moved-code'
      ? { path: where, base, branch: base, fix, result: fix, rule }
      : { path: where, base, branch: '', fix, result: '', rule };
  };
  return [
    ...shown.map((piece) => hunkOf(path, piece)),
    ...moves.map(({ stray, home }) => strayHunk(home?.path ?? path, stray, 'moved-code')),
    ...(missing ? lost.map((stray) => strayHunk(path, stray, 'missing-file')) : []),
  ];
}

function omissionOf({ path, missing, moves, lost }: Draft): Omission[] {
  if (missing && moves.length === 0) return [{ path }];
  const lines = lost.flatMap(linesLost).map((line) => Buffer.from(line, 'latin1').toString().trimEnd());
  return lines.length > 0 ? [{ path, lines }] : [];
}

/** Resolves what it can of a pick that conflicts. `trial` is the change picked onto the target. */
export async function propose(
  { git }: Picker,
  change: Change,
  target: PickTarget,
  trial: PickResult,
  options: ProposalOptions = {},
): Promise<Proposal> {
  let drafts: Draft[] = [];
  for (const file of await conflictingFiles(git, trial)) drafts.push(await draftOf(file, options));
  if (isTooTangled(drafts.flatMap(({ pieces }) => pieces)))
    drafts = drafts.map((draft) => (draft.missing ? draft : withdraw(draft)));

  const edited = new Map<string, TextFile>();
  const trees = { tree: trial.tree, before: change.before };
  for (const [at, given] of drafts.entries()) {
    const draft = await checked(
      isResolved(given) ? await followMoves(git, given, trees, edited, trial.conflicts) : given,
    );
    for (const { home } of draft.moves) if (home) edited.set(home.path, home);
    drafts[at] = draft;
  }
  drafts = drafts.filter(({ missing, pieces }) => missing || pieces.length > 0);
  const proposal = await assemble(git, trial, drafts, [...edited.values()]);
  // To leave out the whole fix is no resolution.
  if (proposal.tree !== target.tree || proposal.dropped.length === 0) return proposal;
  const kept = drafts.filter(({ missing }) => !missing).map((draft) => withdraw(draft));
  return assemble(git, trial, kept, []);
}

async function assemble(git: Git, trial: PickResult, drafts: Draft[], others: TextFile[]): Promise<Proposal> {
  const texts = drafts.filter(({ missing }) => !missing).map((draft) => ({ ...draft, text: textOf(draft) }));
  const files = [...texts, ...others].map(({ path, mode, text }) => ({
    path,
    mode,
    content: Buffer.from(text, 'latin1'),
  }));
  const removed = drafts.filter(({ missing }) => missing).map(({ path }) => path);
  const resolved = drafts.filter(isResolved).map(({ path }) => path);
  const left = trial.conflicts.filter((path) => !resolved.includes(path));
  const [hunks, omissions] = [drafts.flatMap(hunksOf), drafts.flatMap(omissionOf)];
  const rules = [
    ...hunks.flatMap(({ rule }) => rule?.split(', ') ?? []),
    ...omissions.flatMap(({ lines }) => (lines ? [] : 'missing-file')),
  ];
  return {
    tree: drafts.length > 0 ? await treeWithFiles(git, trial.tree, files, removed) : trial.tree,
    complete: left.length === 0 && drafts.length > 0,
    unresolved: left,
    rules: [...new Set(rules)],
    dropped: omissions.map(({ path }) => path),
    omissions,
    hunks,
  };
}
