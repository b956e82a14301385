import type { PullRequest } from '../../infra/forge/forge.ts';
import { type Change, landedChange, proposedChange } from '../pick/change.ts';
import { compareTitles, judge } from '../pick/evidence.ts';
import { editsOfChange, likenessOf } from '../pick/likeness.ts';
import { pickedFrom } from '../pick/messages.ts';
import { tryPick } from '../pick/picker.ts';
import { lacksAPart } from '../pick/presence.ts';
import type { BackportContext } from './context.ts';
import type { PullKind } from './facts.ts';
import { usualName } from './own-branches.ts';

async function changeIn({ repository: { mirror }, target }: BackportContext, pull: PullRequest) {
  const head = pull.head.commit;
  const needed = pull.merged?.commit ?? head;
  if (!(await mirror.has(needed)) || !(await mirror.has(head))) await mirror.update(pull.number);
  if (!(await mirror.has(needed))) return undefined;
  return pull.merged
    ? landedChange(mirror.git, { ...pull, head, mergeCommit: needed })
    : proposedChange(mirror.git, head, target.id);
}

function isPickOf(fix: Change, { commits, merged }: Change): boolean {
  const sources = [...commits, ...merged].flatMap(({ message }) => pickedFrom(message));
  return [fix.commits, fix.merged].some(
    (form) => form.length > 0 && form.every(({ id }) => sources.some((source) => id.startsWith(source))),
  );
}

/**
 * Whether a pull request that is named like this backport is one. The number in its title or its branch may be
 * upstream's. One that may be is followed while it is open, and weighed again once it has merged.
 */
async function carriesTheFix(context: BackportContext, pull: PullRequest): Promise<boolean> {
  const { repository, picker, change, backport } = context;
  if (pull.head.branch === backport.heads?.pull && pull.author === (await repository.forge.login()))
    return true;
  const theirs = await changeIn(context, pull);
  if (!theirs) return false;
  if (pull.merged) {
    // A part of the fix is no backport. It is found again as a lookalike, and a person is asked.
    const trial = await tryPick(picker, change, theirs.tip);
    if (await lacksAPart(picker.git, change, theirs.paths, theirs.tip, trial)) return false;
  }
  if (isPickOf(change, theirs)) return true;
  const title = compareTitles(change.title, pull.title);
  const likeness = likenessOf(
    await editsOfChange(picker.git, change),
    await editsOfChange(picker.git, theirs),
  );
  const verdict = judge({ number: true, title }, likeness);
  return pull.merged ? verdict === 'same' : verdict !== 'other';
}

/** The backport's pull request of this kind: the one we know, one that a crash kept us from noting, or a person's. */
export async function findPull(context: BackportContext, kind: PullKind): Promise<PullRequest | undefined> {
  const {
    repository: { forge },
    store,
    backport,
  } = context;
  const { original, branch, formerPulls = [] } = backport;
  const fits = async (pull: PullRequest) =>
    !formerPulls.includes(pull.number) &&
    (kind === 'draft' || (pull.base === branch && (await carriesTheFix(context, pull))));
  const known = backport[kind] && (await forge.getPullRequest(backport[kind].number));
  if (known && (known.open || known.merged) && (await fits(known))) return known;

  const found = await forge.pullsFrom(backport.heads?.[kind] ?? usualName(context, kind));
  for (const link of await store.links({ original, branch, kind })) {
    if (formerPulls.includes(link.pull) || found.some((pull) => pull.number === link.pull)) continue;
    const other = await forge.getPullRequest(link.pull);
    if (other) found.push(other);
  }
  const fitting: PullRequest[] = [];
  for (const pull of found) if (await fits(pull)) fitting.push(pull);
  return fitting.find((pull) => pull.merged) ?? fitting.find((pull) => pull.open) ?? fitting[0];
}
