import { listCommits } from '../../infra/git/history.ts';
import type { OriginalId } from '../ids.ts';
import { idOfPrerequisite, landedStates, unsettledStates } from '../states.ts';
import type { BackportContext } from './context.ts';
import type { Answers } from './facts.ts';
import { isWantedOn } from './targets.ts';

// What one backport reads of the others on its branch.

/** An earlier original's backport that must merge first. One that is stuck holds up only those that touch its files. */
export async function firstInLine({
  store,
  original,
  backport,
}: BackportContext): Promise<OriginalId | null> {
  const { position = 0, paths = [] } = original.landed ?? {};
  for (const other of await store.backports({ branch: backport.branch, states: unsettledStates })) {
    const theirs = await store.original(other.original);
    const [at, ours] = [theirs?.pull.merged?.at ?? 0, original.pull.merged?.at ?? 0];
    const isEarlier =
      theirs?.landed && theirs.pull.base === original.pull.base && !theirs.upstream === !original.upstream
        ? theirs.landed.position < position
        : at < ours;
    if (!isEarlier || other.held || other.dormant) continue;
    const isMoving =
      other.state === 'queued'
        ? !other.lookalike && !other.searching
        : other.state === 'open' && other.ci !== 'red' && !other.needsLook;
    if (isMoving || theirs?.landed?.paths.some((path) => paths.includes(path))) return other.original;
  }
  return null;
}

async function progressOf(context: BackportContext, id: OriginalId): Promise<Answers['prerequisites']> {
  const { store, repository, backport, target } = context;
  const other = await store.backport(id, backport.branch);
  if (!other) {
    const original = await store.original(id);
    return original?.pull.merged && isWantedOn(backport.branch, context, original) ? 'coming' : 'stuck';
  }
  if (landedStates.includes(other.state))
    return (await repository.mirror.branches()).get(backport.branch) === target.id ? 'stuck' : 'landed';
  const isMoving = ['queued', 'open'].includes(other.state) || (other.state === 'waiting' && !other.draft);
  return isMoving && !other.held && !other.dormant ? 'coming' : 'stuck';
}

const mostEarlierEdits = 40;

/** Far cheaper than the search for prerequisites, and tells whether that is worth waiting for. */
export async function isEarlierFixComing(context: BackportContext): Promise<boolean> {
  const { picker, change, target, store } = context;
  if (!change.base) return false;
  const range = ['--first-parent', `-${mostEarlierEdits}`, change.base, `^${target.id}`];
  for (const commit of await listCommits(picker.git, range, (await context.trial()).conflicts)) {
    const id = await store.originalOfCommit(commit.id, { lastOnly: true });
    if (id && (await progressOf(context, id)) !== 'stuck') return true;
  }
  return false;
}

export async function progressOfPrerequisites(context: BackportContext): Promise<Answers['prerequisites']> {
  const ids = (context.backport.obstacle?.prerequisites ?? []).map(idOfPrerequisite);
  const all = await Promise.all(ids.map((id) => (id ? progressOf(context, id) : 'stuck')));
  return all.includes('stuck') ? 'stuck' : all.includes('landed') ? 'landed' : 'coming';
}
