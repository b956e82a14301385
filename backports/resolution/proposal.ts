import { treeWithFiles } from '../../infra/git/edit.ts';
import type { Git } from '../../infra/git/git.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import type { Change } from '../pick/change.ts';
import type { Picker, PickResult, PickTarget } from '../pick/picker.ts';
import { type ConflictingFile, conflictingFiles } from './conflicting-files.ts';
import { isTooTangled } from './doubts.ts';
import { checked, type Draft, followMoves, isConflict, isResolved, textOf, withdraw } from './draft.ts';
import { type Piece, resolveFile, unresolved } from './file.ts';
import { linesLost, type Stray, straysOf } from './missing-code.ts';
import type { TextFile } from './moved-code.ts';
import { losesTheFix, type Omission } from './omissions.ts';
import type { Sides } from './regions.ts';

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
  if (!losesTheFix(proposal.dropped, await changedPaths(git, target.tree, proposal.tree))) return proposal;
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
