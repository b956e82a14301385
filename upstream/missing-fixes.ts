import { changeOf } from '../backports/pick/change.ts';
import { Log } from '../backports/pick/log.ts';
import { backportedPulls, isRevert, pickedFrom, titleOf } from '../backports/pick/messages.ts';
import { listPatches } from '../backports/pick/patches.ts';
import { type Picker, tryPick, withPicker } from '../backports/pick/picker.ts';
import { presence } from '../backports/pick/presence.ts';
import type { Git } from '../infra/git/git.ts';
import { type Commit, listCommits, readCommit } from '../infra/git/history.ts';

/** A fix that upstream backported to its release line. */
export interface MissingFix {
  /** The backport, on upstream's line. */
  commit: string;
  subject: string;
  /** Upstream's number for the original, if a message gives it. */
  pullRequest?: number;
  /** The original commit, if it is known. */
  origin?: string;
  /** Whether the backport can be picked onto the fork's line as it is. */
  clean: boolean;
}

/** What landed on a line, oldest first: each first parent, with the commits that it merged. */
function landings(log: Log, tip: string): [Commit, ...Commit[]][] {
  const unclaimed = new Map(log.commits.map((commit) => [commit.id, commit]));
  const line: Commit[] = [];
  for (let at = unclaimed.get(tip); at; at = unclaimed.get(at.parents[0] ?? '')) line.push(at);
  return line.reverse().map((landing) => {
    const all: [Commit, ...Commit[]] = [landing];
    unclaimed.delete(landing.id);
    for (const { parents } of all) {
      for (const parent of parents.flatMap((id) => unclaimed.get(id) ?? [])) {
        unclaimed.delete(parent.id);
        all.push(parent);
      }
    }
    return all;
  });
}

async function has(picker: Picker, target: Commit, commit: Commit) {
  const change = await changeOf(picker.git, [commit]);
  const trial = await tryPick(picker, change, target);
  return { present: (await presence(picker, change, target, trial)).present, clean: trial.clean };
}

/**
 * The backports on upstream's `line` that `branch` lacks, oldest first. A backport is known by its message, or
 * else by being a copy of a commit of `main`, upstream's default branch.
 */
export async function listMissingFixes(
  git: Git,
  branch: string,
  line: string,
  main?: string,
): Promise<MissingFix[]> {
  const [log, target] = await Promise.all([Log.read(git, line, branch), readCommit(git, branch)]);
  if (log.commits.length === 0) return [];
  const copies = main ? await listPatches(git, line, main) : [];
  const origins = new Map(copies.map(({ commit, origin }) => [commit, origin]));
  return withPicker(git, async (picker) => {
    const missing: MissingFix[] = [];
    for (const commits of landings(log, line)) {
      const [landing] = commits;
      const [pullRequest] = backportedPulls(landing);
      // A trailer inside a merge may be only a contributor's own bookkeeping.
      const sources = commits.flatMap(({ id }) => origins.get(id) ?? []);
      const origin = sources[0] ?? pickedFrom(landing.message).at(-1);
      if (!(pullRequest || origin) || isRevert(landing)) continue;
      if ((await Promise.all(commits.map((commit) => log.revertOf(commit)))).some(Boolean)) continue;
      const { present, clean } = await has(picker, target, landing);
      if (present) continue;
      // The fork may have backported the original by itself, and resolved its conflicts another way.
      const originals =
        sources.length > 0 ? await listCommits(git, ['--ignore-missing', '--no-walk', ...sources]) : [];
      let lacksOne = originals.length === 0;
      for (const original of originals) lacksOne ||= !(await has(picker, target, original)).present;
      if (lacksOne)
        missing.push({ commit: landing.id, subject: titleOf(landing), pullRequest, origin, clean });
    }
    return missing;
  });
}
