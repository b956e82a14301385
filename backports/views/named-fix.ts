import { UsageError } from '../../infra/errors.ts';
import { type Commit, listIds, readCommit } from '../../infra/git/history.ts';
import { clip } from '../../infra/text/wording.ts';
import { isSameName } from '../../revisions/identity/names.ts';
import { storedIdentities } from '../../revisions/identity/store.ts';
import { isSyncBranch } from '../../workflows/config/upstream.ts';
import type { RepositoryContext } from '../bot/context.ts';
import { originalFrom, type UpstreamPull, upstreamOriginal } from '../bot/learn.ts';
import { originalOf } from '../bot/obstacles.ts';
import { changeOfOriginal } from '../bot/original.ts';
import type { Original } from '../bot/store.ts';
import { isUpstream, mention, numberIn, type OriginalId, ownId, parsePull, upstreamId } from '../ids.ts';
import { type Change, readChange } from '../pick/change.ts';
import { pickedFrom, pullNumberOf } from '../pick/messages.ts';

export interface NamedFix {
  change: Change;
  original?: Original;
  /** The commit that was asked about, when it is only a part or a copy of `change`. */
  asked?: Change;
}

/** A backport's number stands for its original, once the bot has taken it for one: its title alone may name upstream's. */
async function fixOfPull(context: RepositoryContext, asked: OriginalId): Promise<NamedFix> {
  const { store, repository } = context;
  const number = numberIn(asked);
  const [link] = isUpstream(asked) ? [] : await store.links({ pull: number });
  const backport = link && (await store.backport(link.original, link.branch));
  const own = [backport?.pull?.number, backport?.draft?.number, ...(backport?.formerPulls ?? [])];
  const id = link && own.includes(number) ? link.original : asked;
  let original = await store.original(id);
  if (!original?.pull.merged && !isUpstream(id)) {
    const pull = await repository.forge.getPullRequest(numberIn(id));
    original = pull && (await originalFrom(context, pull, { always: true }));
  }
  if (!original) throw new UsageError(`There is no pull request ${mention(id)} in ${store.repo}.`);
  if (!original.pull.merged) throw new UsageError(`${mention(id)} has not been merged, so no branch has it.`);
  return { original, change: await changeOfOriginal(context, original) };
}

/** The first merge of a pull request that brought a commit in. It may be upstream's, which our forge does not know. */
async function mergeOf({ repository, policy, branches, store }: RepositoryContext, commit: string) {
  const { git } = repository.mirror;
  const names = [policy.defaultBranch, ...branches.map(({ name }) => name)];
  const tips = names.flatMap((name) => policy.branches.get(name) ?? []);
  const range = ['--ancestry-path', '--topo-order', '--reverse', '--parents', ...tips, '--tags'];
  const later = (await listIds(git, [...range, '--glob=refs/backports', `^${commit}`])).map((line) =>
    line.split(' '),
  );
  const firstParents = new Map(later.map(([id, parent]) => [id, parent]));
  let onMainLine = tips[0];
  while (firstParents.has(onMainLine)) onMainLine = firstParents.get(onMainLine);
  if (onMainLine === commit) return undefined;
  for (const [id = '', parent] of later) {
    if (parent === commit || firstParents.has(parent)) continue;
    const merge = await readCommit(git, id);
    if (pullNumberOf(merge) || (await store.originalOfCommit(id))) return merge;
  }
  return undefined;
}

/** All that landed together with a commit. */
async function landingOf(context: RepositoryContext, commit: Commit): Promise<NamedFix> {
  const { repository, policy } = context;
  const landing = (pullNumberOf(commit) ? undefined : await mergeOf(context, commit.id)) ?? commit;
  const id = await originalOf(context, landing);
  const fix = id && (await fixOfPull(context, id));
  if (!fix) return { change: await readChange(repository.mirror.git, landing.id) };
  // A sync brings in thousands of changes that have nothing to do with each other.
  const isSync = isSyncBranch(policy.config.upstream, fix.original?.pull.head.branch ?? '');
  return isSync ? { change: await readChange(repository.mirror.git, commit.id) } : fix;
}

/** A commit stands for its pull request, and a copy for the commit that it was picked from. */
async function fixOfCommit(context: RepositoryContext, id: string): Promise<NamedFix> {
  const { mirror } = context.repository;
  const asked = await readChange(mirror.git, id);
  const withAsked = (fix: NamedFix) => (fix.change.tip.id === id ? fix : { ...fix, asked });
  const sources = pickedFrom(asked.tip.message);
  for (const commit of [...sources.toReversed(), id]) {
    const original = await context.store.originalOfCommit(commit);
    if (original) return withAsked(await fixOfPull(context, original));
  }
  const [source] = sources;
  const first = source && (await mirror.has(source)) ? await readCommit(mirror.git, source) : asked.tip;
  return withAsked(await landingOf(context, first));
}

/** A fork and its upstream count separately, so the repository's name decides whose number it is. */
async function idIn({ store, policy }: RepositoryContext, repo: string, number: number) {
  const upstream = policy.config.upstream?.repository;
  if (isSameName(repo, store.repo)) return ownId(number);
  if (upstream && isSameName(repo, upstream)) return upstreamId(number);
  const names = (await storedIdentities(store.db)).find(({ name }) => name === store.repo)?.names ?? [];
  if (names.some((name) => isSameName(repo, name))) return ownId(number);
  throw new UsageError(
    `That is a pull request of ${clip(repo, 100)}, which is neither ${store.repo} nor the upstream.repository of its config.`,
  );
}

/** The fix that a person's text names. `fromUpstream` fetches a pull request of upstream's that is not stored. */
export async function fixNamed(
  context: RepositoryContext,
  text: string,
  fromUpstream: (number: number) => Promise<UpstreamPull>,
): Promise<NamedFix> {
  const { store, repository } = context;
  const hex = /^(?:\S+\/commits?\/)?([0-9a-f]{7,64})(?:[/?#]\S*)?$/i.exec(text)?.[1];
  const commit = hex && (await repository.mirror.git.resolve(`${hex}^{commit}`));
  if (commit) return fixOfCommit(context, commit);
  const named = parsePull(text);
  if (named) {
    const id = named.repo ? await idIn(context, named.repo, numberIn(named.id)) : named.id;
    if (!isUpstream(id) || (await store.original(id))) return fixOfPull(context, id);
    const original = await upstreamOriginal(context, await fromUpstream(numberIn(id)));
    return { original, change: await changeOfOriginal(context, original) };
  }
  // A squash leaves a pull request's own commits on no branch.
  const squashed = hex && (await repository.forge.pullOfCommit(hex));
  if (squashed) return fixOfPull(context, ownId(squashed));
  throw new UsageError(
    `"${clip(text, 100)}" is neither a pull request nor a commit of ${store.repo}. Give a number, or at least 7 digits of a commit.`,
  );
}
