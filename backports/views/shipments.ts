import { posix } from 'node:path';
import type { Git } from '../../infra/git/git.ts';
import { listCommits, pathsOfCommits } from '../../infra/git/history.ts';
import { releasesHolding } from '../bot/releases.ts';
import type { Change } from '../pick/change.ts';
import { editsOf, editsOfChange, likenessOf, undoing } from '../pick/likeness.ts';
import type { Presence } from '../pick/presence.ts';

/** The commits that decide which releases have a fix. */
export interface Trail {
  /** Each brought the fix to some branch. */
  carriers: Set<string>;
  /** Each may have taken it out, or brought it in together with other work. */
  turns: Set<string>;
}

/** The reverts, on these tips or in any tag, that undo or redo a good part of a change. */
export async function revertsOf(git: Git, change: Change, tips: readonly string[]) {
  const range = ['--no-merges', '-i', '--grep=revert', '--tags', ...tips, `^${change.tip.id}`];
  const reverts = await listCommits(git, range);
  const paths = await pathsOfCommits(git, reverts);
  const names = new Set(change.paths.map((path) => posix.basename(path)));
  const found = [];
  for (const revert of reverts) {
    if (!paths.get(revert.id)?.some((path) => names.has(posix.basename(path)))) continue;
    const [fix, edits] = [await editsOfChange(git, change), await editsOf(git, revert)];
    if ([edits, undoing(edits)].some((each) => likenessOf(fix, each).covered >= 0.3)) found.push(revert);
  }
  return found;
}

/**
 * Sorts the releases that `git tag --contains` gives for a trail. A tag with no turn has the fix. The others are
 * judged, once for all tags that hold the same commits of the trail.
 */
export async function shipmentsOf(
  git: Git,
  { carriers, turns }: Trail,
  judge: (tag: string, carrier?: string) => Promise<Presence>,
) {
  const held = new Map<string, string[]>();
  for (const commit of new Set([...carriers, ...turns]))
    for (const tag of await releasesHolding(git, commit)) held.set(tag, [...(held.get(tag) ?? []), commit]);

  const verdicts = new Map<string, Presence>();
  const [releases, revertedIn] = [new Set<string>(), new Set<string>()];
  for (const [tag, commits] of held) {
    const carrier = commits.find((commit) => carriers.has(commit));
    const key = commits.join();
    if (!verdicts.has(key) && commits.some((commit) => turns.has(commit)))
      verdicts.set(key, await judge(`refs/tags/${tag}`, carrier));
    const verdict = verdicts.get(key);
    if (!verdict || verdict.present) releases.add(tag);
    else if (carrier || verdict.reverted) revertedIn.add(tag);
  }
  return { releases, revertedIn };
}
