import { changeOf } from '../backports/pick/change.ts';
import { Log } from '../backports/pick/log.ts';
import { backportedPulls, isRevert, pickedFrom, titleOf } from '../backports/pick/messages.ts';
import { listPatches } from '../backports/pick/patches.ts';
import { type Picker, tryPick, withPicker } from '../backports/pick/picker.ts';
import { presence } from '../backports/pick/presence.ts';
import type { Git } from '../infra/git/git.ts';
import { type Commit, listCommits, readCommit } from '../infra/git/history.ts';
import { landingsOf } from './landings.ts';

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

async function tryOn(picker: Picker, target: Commit, commit: Commit) {
  const change = await changeOf(picker.git, [commit]);
  const picked = await tryPick(picker, change, target);
  return { present: (await presence(picker, change, target, picked)).present, clean: picked.clean };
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
    for (const { commit: landing, inner } of landingsOf(log.commits)) {
      const commits = [landing, ...inner];
      const [pullRequest] = backportedPulls(landing);
      // A trailer inside a merge may be only a contributor's own bookkeeping.
      const sources = commits.flatMap(({ id }) => origins.get(id) ?? []);
      const origin = sources[0] ?? pickedFrom(landing.message).at(-1);
      if (!(pullRequest || origin) || isRevert(landing)) continue;
      if ((await Promise.all(commits.map((commit) => log.revertOf(commit)))).some(Boolean)) continue;
      const { present, clean } = await tryOn(picker, target, landing);
      if (present) continue;
      // The fork may have backported the original by itself, and resolved its conflicts another way.
      const originals =
        sources.length > 0 ? await listCommits(git, ['--ignore-missing', '--no-walk', ...sources]) : [];
      let lacksOne = originals.length === 0;
      for (const original of originals) lacksOne ||= !(await tryOn(picker, target, original)).present;
      if (lacksOne)
        missing.push({ commit: landing.id, subject: titleOf(landing), pullRequest, origin, clean });
    }
    return missing;
  });
}
