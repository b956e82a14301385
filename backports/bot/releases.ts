import type { Git } from '../../infra/git/git.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { backportsConfig, type ReleaseBranch } from '../branches.ts';
import { numberIn, type OriginalId, ownId } from '../ids.ts';
import { enter, unsettledStates } from '../states.ts';
import { versionOf } from '../versions.ts';
import { cursorOf, unreadSince } from './cursor.ts';
import { BackportStore, type Original } from './store.ts';
import { isWantedOn } from './targets.ts';

/** The tags of releases that hold a commit, the lowest version first. `within` keeps to the history of one branch. */
export function releasesHolding(git: Git, commit: string, within?: string): Promise<string[]> {
  return releaseTags(git, [`--contains=${commit}`, ...(within ? [`--merged=${within}`] : [])]);
}

/** The tags of releases that pass these filters of `git for-each-ref`, the lowest version first. */
export async function releaseTags(git: Git, filters: readonly string[]): Promise<string[]> {
  const tags = await git.text([
    'for-each-ref',
    '--format=%(refname:strip=2)',
    '--sort=v:refname',
    ...filters,
    'refs/tags',
  ]);
  // `-new` and `-testing` mark the start of a line, and are not published.
  return tags.split('\n').filter((tag) => versionOf(tag) && !/-(new|testing)$/.test(tag));
}

/** An original as a release names it. `upstream` is the repository of one that is upstream's. */
export interface Fix {
  id: OriginalId;
  number: number;
  upstream?: string;
  title: string;
}

export const fullName = ({ upstream = '', number }: Fix) => `${upstream}#${number}`;

export async function fixOf(store: BackportStore, id: OriginalId): Promise<Fix> {
  const original = await store.original(id);
  return { id, number: numberIn(id), upstream: original?.upstream?.repo, title: original?.pull.title ?? '' };
}

/** The fixes that a branch must get and does not have yet, the lowest number first. A release should wait for them. */
export async function unlandedFixes({ db, name }: Pick<Repository, 'db' | 'name'>, branch: string) {
  const store = new BackportStore(db, name);
  const backports = await store.backports({ branch, states: unsettledStates });
  return Promise.all(
    backports.map(async (backport) => ({ ...(await fixOf(store, backport.original)), backport })),
  );
}

/**
 * The merged fixes that ask for a branch and have no state there yet, since a webhook was lost or the bot is
 * behind. Those that `commit` has inherited are left out.
 */
export async function unseenFixes(
  repository: Repository,
  policy: Policy,
  branches: ReleaseBranch[],
  { branch, commit }: { branch: string; commit: string },
): Promise<Fix[]> {
  const { db, name, forge, mirror } = repository;
  const store = new BackportStore(db, name);
  const config = backportsConfig(policy);
  const asking = new Map<OriginalId, Pick<Original, 'pull' | 'requests' | 'arrival' | 'upstream'>>();
  // Read first: whatever the bot learns after this is in the listing.
  const since = unreadSince(await cursorOf(repository).get(), config);
  for (const id of await store.dueIds()) {
    const original = await store.original(id);
    if (original) asking.set(id, original);
  }
  for await (const pull of forge.pullsChangedSince(since))
    asking.set(ownId(pull.number), { requests: [], ...asking.get(ownId(pull.number)), pull });

  const settings = { policy, config, branches, tags: await mirror.tags() };
  const unseen = [];
  for (const [id, original] of asking) {
    const { number, title, merged } = original.pull;
    if (!merged || !isWantedOn(branch, settings, original)) continue;
    // A backport into the default branch has a label that asks, and is no original.
    if (!original.upstream && (await store.links({ pull: number })).length > 0) continue;
    if (await store.backport(id, branch)) continue;
    if ((await mirror.has(merged.commit)) && (await mirror.git.isAncestor(merged.commit, commit))) continue;
    unseen.push({ id, number, upstream: original.upstream?.repo, title });
  }
  return unseen.sort((a, b) => a.number - b.number);
}

/**
 * Marks as released the merged backports that `commit` holds, and gives their originals.
 * The bot does the same by itself once it sees the tag.
 */
export async function markReleased(
  repository: Repository,
  branch: string,
  tag: string,
  commit = `refs/tags/${tag}`,
) {
  const store = new BackportStore(repository.db, repository.name);
  const fixes: Fix[] = [];
  for (const backport of await store.backports({ branch, states: ['merged'] })) {
    if (!backport.commit || !(await repository.mirror.git.isAncestor(backport.commit, commit))) continue;
    await store.save(enter(backport, { state: 'released', commit: backport.commit, tag }, Date.now()));
    // Being due has its comment brought up to date.
    await store.markDue(backport.original);
    fixes.push(await fixOf(store, backport.original));
  }
  return fixes;
}
