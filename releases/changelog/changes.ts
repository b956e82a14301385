import PQueue from 'p-queue';
import { backportedPulls, pickedFrom, pullNumberOf, titleOf } from '../../backports/pick/messages.ts';
import type { Forge, PullRequest } from '../../infra/forge/forge.ts';
import type { Git } from '../../infra/git/git.ts';
import { type Commit, listCommits } from '../../infra/git/history.ts';
import { landingsOf } from '../../upstream/landings.ts';
import { Pulls } from './pulls.ts';

/** One pull request, or one commit that came without any. */
export interface ReleasedChange {
  /** What it put on the branch's own line of history, oldest first. */
  landed: [Commit, ...Commit[]];
  /** What a merge among those brought with it. */
  inner: Commit[];
  pull?: PullRequest;
  /** Whose text and author it takes: the pull request that it backports, or else its own. */
  original?: PullRequest;
}

/** A pick by hand keeps its original's number in the subject. A trailer or a like diff must bear that out. */
async function pickedOriginal(pulls: Pulls, commit: Commit): Promise<PullRequest | undefined> {
  const sources = pickedFrom(commit.message);
  const [named] = backportedPulls(commit);
  const candidate = await pulls.merged(named ?? (sources.length > 0 ? pullNumberOf(commit) : undefined));
  if (!candidate) return undefined;
  const agrees =
    sources.some((id) => candidate.merged?.commit.startsWith(id)) ||
    (await pulls.isPortOf(candidate, titleOf(commit), commit.id));
  return agrees ? pulls.originalOf(candidate) : undefined;
}

/** What `to` has and `from` lacks, oldest first. Both are commits' ids. With no `from`, all of history. */
export async function changesBetween(
  git: Git,
  forge: Forge,
  { from, to }: { from?: string; to: string },
  isChore: (commit: Commit) => boolean,
): Promise<ReleasedChange[]> {
  const commits = await listCommits(git, ['--topo-order', to, ...(from ? [`^${from}`] : [])]);
  const landings = landingsOf(commits).flatMap(({ commit, inner }): ReleasedChange[] =>
    isChore(commit) ? [] : [{ landed: [commit], inner }],
  );
  const pulls = await Pulls.around(
    git,
    forge,
    landings.map(({ landed }) => landed[0]),
  );
  const ids = new Set(commits.map(({ id }) => id));
  const lookups = new PQueue({ concurrency: 4 });
  const identify = (change: ReleasedChange) => async () => {
    const [commit] = change.landed;
    change.pull = await pulls.thatBrought(commit, (id) => ids.has(id));
    const original = change.pull && (await pulls.originalOf(change.pull));
    change.original =
      original !== change.pull ? original : ((await pickedOriginal(pulls, commit)) ?? original);
  };
  await lookups.addAll(landings.map(identify)).finally(() => lookups.clear());

  // A rebase lands one pull request as several commits.
  const changes = new Map<number | string, ReleasedChange>();
  for (const change of landings) {
    const key = change.pull?.number ?? change.landed[0].id;
    const earlier = changes.get(key);
    if (earlier) earlier.landed.push(...change.landed);
    else changes.set(key, change);
  }
  return [...changes.values()];
}
