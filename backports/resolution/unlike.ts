import type { Git } from '../../infra/git/git.ts';
import { count } from '../../infra/text/wording.ts';
import type { Change } from '../pick/change.ts';
import { squeezed } from './edits.ts';

/** A file in which a clean pick adds or removes lines that the original does not. */
export interface Unlike {
  path: string;
  added: number;
  removed: number;
}

/** The lines that a patch adds and removes in each file, with their sign and without white space. */
function changedLines(patch: string): Map<string, string[]> {
  const files = new Map<string, string[]>();
  for (const section of patch.split(/(?:^|\n)diff --git /).slice(1)) {
    const [header = '', ...hunks] = section.split('\n@@ ');
    const names = [...header.matchAll(/^(?:---|\+\+\+) "?[ab]\/(.*?)"?\t?$/gm)];
    const lines = hunks.flatMap((hunk) => hunk.split('\n').slice(1)).filter((line) => /^[+-]/.test(line));
    const path = names.at(-1)?.[1];
    if (path)
      files.set(
        path,
        lines.map(squeezed).filter((line) => line.length > 1),
      );
  }
  return files;
}

/** Files are not paired by name, since the branch may keep the code elsewhere. */
export function unlikePatches(original: string, picked: string): Unlike[] {
  const allowance = new Map<string, number>();
  const allow = (line: string, by: number) => allowance.set(line, (allowance.get(line) ?? 0) + by);
  for (const line of [...changedLines(original).values()].flat()) allow(line, 1);
  return [...changedLines(picked)].flatMap(([path, lines]) => {
    const extra = new Map<string, number>();
    for (const line of lines) {
      if (allowance.get(line)) allow(line, -1);
      else extra.set(line.slice(1), (extra.get(line.slice(1)) ?? 0) + (line[0] === '+' ? 1 : -1));
    }
    // A line that is both removed and added cancels out: two diffs may pair the same lines differently.
    const sum = (sign: number) => [...extra.values()].reduce((all, n) => all + Math.max(0, n * sign), 0);
    const [added, removed] = [sum(1), sum(-1)];
    return added + removed > 0 ? [{ path, added, removed }] : [];
  });
}

/** Where a clean pick, which turns the tree `from` into `to`, does more than the original. Nearly always nowhere. */
export async function unlikeOriginal(git: Git, change: Change, from: string, to: string): Promise<Unlike[]> {
  const patch = (a: string, b: string) =>
    git.text(['-c', 'core.quotePath=false', 'diff-tree', '-p', '-U0', '-M', a, b, '--']);
  return unlikePatches(...(await Promise.all([patch(change.before, change.tip.tree), patch(from, to)])));
}

/** `quote` makes a path safe for where the sentence is shown. */
export function describeUnlike({ path, added, removed }: Unlike, quote = (text: string) => text): string {
  const parts = [added && `adds ${count(added, 'line')}`, removed && `removes ${count(removed, 'line')}`];
  return `In ${quote(path)}, the pick ${parts.filter(Boolean).join(' and ')} that the original does not.`;
}
