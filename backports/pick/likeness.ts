import { posix } from 'node:path';
import type { Git } from '../../infra/git/git.ts';
import type { Commit } from '../../infra/git/history.ts';
import type { Change } from './change.ts';

// A port keeps the words that a fix brings in and takes out, even where the lines around them differ.

type Tally = Map<string, number>;

/** How often a diff adds and removes each word, in each file. Folders are left out, since they move. */
export interface Edits {
  added: Tally;
  removed: Tally;
}

/** Each from 0 to 1. */
export interface Likeness {
  /** How much of the fix the other commit does. */
  covered: number;
  /** How much of the other commit is the fix. */
  explained: number;
}

const wordsIn = (line: string) => line.match(/[\p{L}\p{N}_]+|[-+*/%<>=!&|^~?]+/gu) ?? [];

function bump(tally: Tally, key: string, by: number): void {
  tally.set(key, (tally.get(key) ?? 0) + by);
}

/** What a hunk adds, and as negative counts what it removes. */
function balanceOf(hunk: string): [string, number][] {
  const [balance, written]: [Tally, Tally] = [new Map(), new Map()];
  for (const line of hunk.split('\n').slice(1)) {
    if (line[0] !== '+' && line[0] !== '-') continue;
    for (const word of wordsIn(line.slice(1))) bump(balance, word, line[0] === '+' ? 1 : -1);
    if (line[0] === '+') bump(written, line.slice(1).replace(/\s/g, ''), 1);
  }
  const changed = [...balance].filter(([, times]) => times !== 0);
  // One that only reorders words, or moves a bracket, is known by its lines.
  return changed.length > 0 ? changed : [...written].filter(([line]) => line);
}

/** Reads a patch of git's. */
export function editsIn(patch: string): Edits {
  const edits: Edits = { added: new Map(), removed: new Map() };
  for (const section of patch.split(/(?:^|\n)diff --git /).slice(1)) {
    const [header = '', ...hunks] = section.split('\n@@ ');
    const file = posix.basename(header.split('\n', 1)[0] ?? '');
    const blob = /^index \w+\.\.(\w+)/m.exec(header)?.[1];
    const balance = hunks.length === 0 && blob ? [[blob, 1] as const] : hunks.flatMap(balanceOf);
    for (const [word, times] of balance)
      bump(times > 0 ? edits.added : edits.removed, `${file}\0${word}`, Math.abs(times));
  }
  return edits;
}

export async function editsOfChange(git: Git, { before, tip }: Change): Promise<Edits> {
  return editsIn(await git.text([...diff, before, tip.tree, '--']));
}

export async function editsOf(git: Git, { id, parents }: Commit): Promise<Edits> {
  return editsIn(await git.text([...diff, '--root', ...parents.slice(0, 1), id, '--']));
}

const diff = ['diff-tree', '-p', '-U0', '-M', '--full-index', '--ignore-submodules=none'];

export const undoing = ({ added, removed }: Edits): Edits => ({ added: removed, removed: added });

function overlap(part: Tally, whole: Tally) {
  let [shared, all] = [0, 0];
  for (const [key, times] of part) {
    shared += Math.min(times, whole.get(key) ?? 0);
    all += times;
  }
  return { shared, all };
}

function shareOf(part: Edits, whole: Edits): number {
  const [added, removed] = [overlap(part.added, whole.added), overlap(part.removed, whole.removed)];
  const both = (added.shared + removed.shared) / (added.all + removed.all || 1);
  // Any two rewrites of one line remove the same words, so that alone makes nothing alike.
  return added.all > 0 ? Math.min(both, added.shared / added.all) : both;
}

export function likenessOf(fix: Edits, other: Edits): Likeness {
  return { covered: shareOf(fix, other), explained: shareOf(other, fix) };
}
