import { UsageError } from '../../infra/errors.ts';
import { readCommit } from '../../infra/git/history.ts';
import { clip } from '../../infra/text/wording.ts';
import { branchNamed, findBranch } from '../branch-names.ts';
import { idOf, mention } from '../ids.ts';
import { type Backport, canChain, enter, isDone, landedStates, newTry } from '../states.ts';
import type { RepositoryContext } from './context.ts';
import type { Original } from './store.ts';

/** What a writer can tell the bot, by a comment or through the API. Only `request` and `decline` need branches. */
export interface Order {
  verb: 'request' | 'retry' | 'decline' | 'confirm' | 'accept' | 'reject' | 'chain';
  branches: string[];
  by: string;
  reason?: string;
  /** For `accept`: the head commit that the person looked at, or the start of its id. */
  head?: string;
  /** When it was written, if it is a comment. */
  commentedAt?: number;
}

/** Where an original can go. The default branch is among them for one that landed elsewhere. */
export function branchesFor({ branches, policy }: RepositoryContext, original?: Original): string[] {
  const elsewhere = original && (original.upstream || original.pull.base !== policy.defaultBranch);
  return [...branches.map(({ name }) => name), ...(elsewhere ? [policy.defaultBranch] : [])];
}

/** What follows `/backport`. `implied` is the branch of the backport on which the comment was made. */
export function parseOrder(argument: string, by: string, names: readonly string[], implied?: string): Order {
  const [first = '', ...rest] = argument.trim().split(/\s+/);
  const verb = first.toLowerCase();
  const listed = (words: string[]) =>
    words.flatMap((word) => word.split(',')).filter((word) => word && !/^(to|and)$/i.test(word));
  if (verb === 'accept') {
    const head = listed(rest).find((word) => /^[0-9a-f]{7,64}$/i.test(word) && !findBranch(word, names));
    const branches = listed(rest).filter((word) => word !== head);
    return {
      verb,
      by,
      branches: branches.length === 0 && implied ? [implied] : branches,
      head: head?.toLowerCase(),
    };
  }
  if (verb === 'retry' || verb === 'confirm' || verb === 'chain')
    return { verb, by, branches: rest.length === 0 && implied ? [implied] : listed(rest) };
  if (verb === 'decline' || verb === 'reject') {
    const [word = ''] = rest;
    // A mistyped version must not become the reason for declining another branch.
    const named = findBranch(word, names) || /^v?\d+\.\d/.test(word) || !implied;
    if (named && !word) throw new UsageError(`Name the branch: /backport ${verb} 25.3 <why>.`);
    return {
      verb,
      by,
      branches: [named ? word : (implied ?? '')],
      reason: rest.slice(named ? 1 : 0).join(' '),
    };
  }
  const branches = listed([first, ...rest]);
  if (branches.length === 0) throw new UsageError(`Name a branch, as in: /backport ${names[0] ?? '25.3'}`);
  return { verb: 'request', by, branches };
}

/** What an order that names no branch is about. When all are done, `retry` doubts those that another commit stands for. */
function meantBy(verb: Order['verb'], backports: readonly Backport[]): Backport[] {
  if (verb !== 'retry') return [];
  const unsettled = backports.filter(({ state }) => !isDone(state));
  if (unsettled.length > 0) return unsettled;
  return backports.filter(({ state, made, confirmed }) => state === 'present' && (made || confirmed));
}

/** What a writer's word on a proposal adds to its backport. */
function reviewed(backport: Backport, { verb, by, reason, head }: Order): Backport {
  const { original, branch, pull, proposal, needsLook, state } = backport;
  const which = `The backport of ${mention(original)} to ${branch}`;
  if (verb === 'reject') {
    if (!proposal || !pull || isDone(state)) throw new UsageError(`${which} has no proposal to reject.`);
    return {
      ...backport,
      rejected: { pull: pull.number, by, reason: clip(reason ?? '', 1000) || undefined },
    };
  }
  if (state === 'open' && backport.by) return backport;
  if (!needsLook) throw new UsageError(`${which} has nothing to accept.`);
  if (head && !needsLook.startsWith(head))
    throw new UsageError(`${which} has changed since you looked. Look again.`);
  return { ...backport, accepted: { head: needsLook, by } };
}

/** A comment does not say which head its author saw. Only of our own commits do we know when they were made. */
async function requireSeenHead(
  { repository }: RepositoryContext,
  { branch, needsLook, pushed }: Backport,
  { verb, head, commentedAt }: Order,
): Promise<void> {
  if (verb !== 'accept' || head || commentedAt === undefined || !needsLook) return;
  const ours = pushed?.includes(needsLook) && (await readCommit(repository.mirror.git, needsLook));
  if (ours && ours.committedAt < commentedAt) return;
  throw new UsageError(
    `The backport to ${branch} has a commit that may be newer than your comment. Look at it. Then approve it in a review, or name the commit: /backport accept ${branch} ${needsLook.slice(0, 12)}`,
  );
}

async function storeReview(context: RepositoryContext, original: Original, order: Order): Promise<void> {
  const { store } = context;
  const id = idOf(original);
  const backports = await store.backports({ original: id });
  const names = backports.map(({ branch }) => branch);
  const missing = order.branches.find((word) => !findBranch(word, names));
  if (missing) throw new UsageError(`${mention(id)} has no backport to "${clip(missing, 100)}".`);
  const named = order.branches.map((word) => findBranch(word, names));
  const meant = backports.filter(({ branch, needsLook }) =>
    named.length > 0 ? named.includes(branch) : needsLook,
  );
  if (meant.length === 0) throw new UsageError(`${mention(id)} has no proposal that needs a look.`);
  if (named.length === 0 && meant.length > 1)
    throw new UsageError(`Name the branch, as in: /backport ${order.verb} ${meant[0]?.branch}`);
  for (const backport of meant) await requireSeenHead(context, backport, order);
  const changed = meant.map((backport) => reviewed(backport, order));
  await store.markDue(id);
  for (const backport of changed) await store.save(backport);
}

/** Asks for the prerequisites as they are shown, so nothing is picked that the person could not see. */
async function storeChain({ store }: RepositoryContext, original: Original, order: Order): Promise<void> {
  const id = idOf(original);
  const backports = await store.backports({ original: id });
  const names = backports.map(({ branch }) => branch);
  const named = order.branches.map((word) => {
    const branch = findBranch(word, names);
    if (branch) return branch;
    throw new UsageError(`${mention(id)} has no backport to "${clip(word, 100)}". Ask for one first.`);
  });
  const meant = backports.filter((each) => (named.length > 0 ? named.includes(each.branch) : canChain(each)));
  const unfit = meant.find((each) => !canChain(each) && !(each.chain && !isDone(each.state)));
  if (unfit || meant.length === 0) {
    const where = unfit ? `${unfit.branch}, where it is ${unfit.state}` : 'any branch';
    throw new UsageError(`${mention(id)} waits for no prerequisites on ${where}.`);
  }
  await store.markDue(id);
  const asked = { verb: 'request', by: order.by, at: Date.now() } as const;
  for (const backport of meant.filter(canChain))
    await store.save({ ...backport, asked, chain: backport.obstacle?.prerequisites });
}

/** Stores what an order changes. The look that follows carries it out. */
export async function storeOrder(
  context: RepositoryContext,
  original: Original,
  order: Order,
): Promise<void> {
  if (order.verb === 'accept' || order.verb === 'reject') return storeReview(context, original, order);
  if (order.verb === 'chain') return storeChain(context, original, order);
  const { store } = context;
  const { merged, open, base } = original.pull;
  const [id, now] = [idOf(original), Date.now()];
  if (!merged && !open)
    throw new UsageError(`${mention(id)} was closed without being merged, so there is nothing to backport.`);
  const backports = await store.backports({ original: id });
  const names = [...new Set([...branchesFor(context, original), ...backports.map(({ branch }) => branch)])];
  // The commits that can be confirmed, by branch. Once there is a backport, it replaces the gap.
  const lookalikes = new Map<string, string | undefined>(await store.likelyPorts(id));
  for (const { branch, lookalike } of backports) lookalikes.set(branch, lookalike);
  const all =
    order.verb === 'confirm'
      ? names.filter((branch) => lookalikes.get(branch))
      : meantBy(order.verb, backports).map(({ branch }) => branch);
  const branches = order.branches.length > 0 ? order.branches.map((word) => branchNamed(word, names)) : all;
  if (order.verb === 'confirm' && branches.length === 0)
    throw new UsageError(`${mention(id)} has nothing to confirm on any branch.`);
  if (order.verb !== 'retry' && branches.length === 0) throw new UsageError('Name at least one branch.');
  if (!original.upstream && branches.includes(base))
    throw new UsageError(`${mention(id)} is itself a pull request into ${base}.`);

  const pairs = branches.map((branch) => ({
    branch,
    backport: backports.find((each) => each.branch === branch),
  }));
  for (const { branch, backport } of pairs) {
    if (order.verb === 'decline' && backport && landedStates.includes(backport.state))
      throw new UsageError(
        `${branch} has ${mention(id)} already, so it cannot be declined. Revert it there instead.`,
      );
    if (order.verb === 'confirm' && !lookalikes.get(branch))
      throw new UsageError(
        `${mention(id)} has nothing to confirm on ${branch}: no commit there is in doubt. If the branch does not need the fix, decline it.`,
      );
    if (order.verb === 'retry' && !backport)
      throw new UsageError(
        `${mention(id)} has no backport to ${branch} to try again. Ask for one with: /backport ${branch}`,
      );
  }

  await store.markDue(id);
  for (const { branch, backport } of pairs) {
    const queued: Backport = { original: id, branch, state: 'queued', since: now };
    const { verb, by } = order;
    if (verb === 'decline') {
      const reason = clip(order.reason ?? '', 1000) || undefined;
      await store.save({
        ...enter(backport ?? queued, { state: 'declined', by, reason }, now),
        made: undefined,
      });
      continue;
    }
    const commit = lookalikes.get(branch);
    if (verb === 'confirm' && commit) {
      const confirmed = { commit, by };
      if (!backport) original.requests.push({ branch, by });
      await store.save({ ...enter(backport ?? queued, { state: 'present', ...confirmed }, now), confirmed });
      continue;
    }
    const overrules = verb === 'retry' && backport?.state === 'present';
    const unasked = verb === 'request' || backport?.state === 'declined' || overrules;
    if (unasked && !original.requests.some((request) => request.branch === branch))
      original.requests.push({ branch, by });
    const asked = { verb: verb === 'retry' ? verb : 'request', by, at: now } as const;
    if (backport && (overrules || !landedStates.includes(backport.state)))
      await startOver(context, { ...backport, asked, rejected: undefined, resolver: undefined });
    if (!backport && merged) await store.save({ ...queued, asked });
  }
  original.announced = true;
  await store.saveOriginal(original);
}

async function startOver(
  { store, repository, policy }: RepositoryContext,
  backport: Backport,
): Promise<void> {
  const isOpen = async (kind: 'pull' | 'draft') => {
    const pull = backport[kind] && (await repository.forge.getPullRequest(backport[kind].number));
    // One that has just merged is kept too, for the next look to find.
    return Boolean(pull?.open || (pull?.merged && kind === 'pull' && backport.state !== 'reverted'));
  };
  const keep = { pull: await isOpen('pull'), draft: await isOpen('draft') };
  const insisted = backport.insisted || backport.state === 'reverted' || backport.state === 'declined';
  const unsigned = (backport.state === 'refused' && /signature/i.test(backport.reason ?? '')) || undefined;
  const ruling = (backport.state === 'present' || backport.lookalike !== undefined) && {
    overruledAt: policy.branches.get(backport.branch),
    confirmed: undefined,
  };
  const queued = enter(backport, { state: 'queued' }, Date.now());
  await store.save({ ...queued, ...newTry(backport, keep), insisted, unsigned, ...ruling });
}
