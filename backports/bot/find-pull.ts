import type { PullRecord } from '../../infra/forge/forge.ts';
import { type Change, landedChange, proposedChange } from '../pick/change.ts';
import { compareTitles, judge } from '../pick/evidence.ts';
import { editsOfChange, likenessOf } from '../pick/likeness.ts';
import { pickedFrom } from '../pick/messages.ts';
import type { BackportContext } from './context.ts';

async function changeIn({ repository: { mirror }, target }: BackportContext, pull: PullRecord) {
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
export async function carriesTheFix(errand: BackportContext, pull: PullRecord): Promise<boolean> {
  const { repository, picker, change, backport } = errand;
  if (pull.head.branch === backport.heads?.pull && pull.author === (await repository.forge.login()))
    return true;
  const theirs = await changeIn(errand, pull);
  if (!theirs) return false;
  if (isPickOf(change, theirs)) return true;
  const title = compareTitles(change.title, pull.title);
  const likeness = likenessOf(
    await editsOfChange(picker.git, change),
    await editsOfChange(picker.git, theirs),
  );
  const verdict = judge({ number: true, title }, likeness);
  return pull.merged ? verdict === 'same' : verdict !== 'other';
}
