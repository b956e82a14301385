import { storedValue } from '../../infra/db/stored-value.ts';
import { sha256 } from '../../infra/digest.ts';
import { type Commit, listCommits, pathsOfCommits, readCommit } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { isUpstream, numberIn, type OriginalId, ownId } from '../ids.ts';
import { backportedPulls, pickedFrom, pullNumberOf, revertedIds, revertedPulls } from '../pick/messages.ts';
import { withPicker } from '../pick/picker.ts';
import { leftNoTrace } from '../pick/presence.ts';
import { type Backport, landedStates, unsettledStates } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import { releasesHolding } from './releases.ts';

/** The originals that a commit of any branch may be, or be a backport of. */
async function originalsBehind({ store }: RepositoryContext, commit: Commit) {
  const numbers = [...backportedPulls(commit), ...revertedPulls(commit), pullNumberOf(commit) ?? []].flat();
  const ids: (OriginalId | undefined)[] = numbers.map(ownId);
  for (const id of [commit.id, ...pickedFrom(commit.message)]) ids.push(await store.originalOfCommit(id));
  for (const id of [...ids])
    if (id && !isUpstream(id)) ids.push((await store.links({ pull: numberIn(id) }))[0]?.original);
  return ids;
}

/** The commits between two tips that speak of a revert. Undefined when history was rewritten. */
async function revertsBetween({ repository: { mirror } }: RepositoryContext, from: string, to: string) {
  if (!(await mirror.has(from)) || !(await mirror.git.isAncestor(from, to))) return undefined;
  return listCommits(mirror.git, ['-i', '--grep=revert', to, `^${from}`]);
}

async function doubtedOn(
  context: RepositoryContext,
  branch: string,
  reverts?: Commit[],
): Promise<Backport[]> {
  const { git } = context.repository.mirror;
  const landed = await context.store.backports({ branch, states: landedStates });
  if (!reverts) return landed;
  const ids = reverts.flatMap(({ message }) => revertedIds(message));
  const reverted = ids.length > 0 ? await listCommits(git, ['--ignore-missing', '--no-walk', ...ids]) : [];
  const originals = (
    await Promise.all([...reverts, ...reverted].map((commit) => originalsBehind(context, commit)))
  ).flat();
  // One that was found by an empty pick has no commit to be named by.
  return landed.filter(
    ({ original, commit }) =>
      !commit || originals.includes(original) || ids.some((id) => commit.startsWith(id)),
  );
}

/** The landed backports whose changes a move of the branch undid, whatever its messages say. */
async function backedOutOn(
  { repository, store }: RepositoryContext,
  branch: string,
  from: string,
  to: string,
) {
  const { git } = repository.mirror;
  const landed = await store.backports({ branch, states: landedStates });
  const ids = landed.flatMap(({ commit }) => commit ?? []);
  if (ids.length === 0) return [];
  const commits = await listCommits(git, ['--ignore-missing', '--no-walk', ...ids]);
  const [paths, changed] = [await pathsOfCommits(git, commits), new Set(await changedPaths(git, from, to))];
  const target = await readCommit(git, to);
  const gone = new Set<string | undefined>();
  for (const commit of commits.filter(({ id }) => paths.get(id)?.some((path) => changed.has(path))))
    if (await withPicker(git, (picker) => leftNoTrace(picker, [commit], target))) gone.add(commit.id);
  return landed.filter(({ commit }) => gone.has(commit));
}

/** Finds what the branches and tags that moved since the last call put in question, and marks it as due. */
export async function noticeMoves(context: RepositoryContext): Promise<void> {
  const { repository, store, policy, branches, tags } = context;
  const seen = storedValue<{ tips: Record<string, string>; tags: string }>(
    repository.db,
    repository.name,
    'backports: tips',
  );
  const last = await seen.get();
  const names = [policy.defaultBranch, ...branches.map(({ name }) => name)];
  const now = {
    tips: Object.fromEntries(names.map((name) => [name, policy.branches.get(name) ?? ''])),
    tags: sha256(tags.join(' ')),
  };
  let moved = false;

  for (const [branch, tip] of Object.entries(now.tips)) {
    const before = last?.tips[branch];
    if (!before || !tip || before === tip) continue;
    moved ||= branch !== policy.defaultBranch;
    const reverts = await revertsBetween(context, before, tip);
    if (reverts?.length !== 0) {
      // What was reverted may be an original as well as a backport.
      const underWay = await store.backports({ states: [...unsettledStates, 'withdrawn'] });
      for (const backport of [...underWay, ...(await doubtedOn(context, branch, reverts))])
        await store.doubt(backport);
    }
    for (const backport of reverts ? await backedOutOn(context, branch, before, tip) : [])
      await store.doubt(backport);
    for (const { original } of await store.backports({ branch, states: unsettledStates }))
      await store.markDue(original);
    for (const backport of await store.backports({ branch, states: ['declined'] }))
      await store.doubt(backport);
    if (branch === policy.defaultBranch)
      for (const original of await store.stackedIds(branch)) await store.markDue(original);
  }
  for (const original of moved ? await store.openIds() : []) await store.markDue(original);
  for (const backport of last?.tags === now.tags ? [] : await store.backports({ states: ['merged'] })) {
    const tip = policy.branches.get(backport.branch);
    if (
      tip &&
      backport.commit &&
      (await releasesHolding(repository.mirror.git, backport.commit, tip)).length > 0
    )
      await store.doubt(backport);
  }
  await seen.set(now);
}
