import { pickedFrom, revertedIds, titleOf } from '../../backports/pick/messages.ts';
import type { Commit } from '../../infra/git/history.ts';
import type { ReleasedChange } from './changes.ts';

/** The pull requests of this repository that a change says it reverts, as GitHub's button words it. */
function revertedNumbers({ pull, original }: ReleasedChange, repo: string): number[] {
  const said = `${pull?.body ?? ''}\n${original?.body ?? ''}`.matchAll(
    /^Reverts ([\w./-]*)#(\d+)\.?[ \t\r]*$/gm,
  );
  const ours = [...said].filter(([, where = '']) => ['', repo.toLowerCase()].includes(where.toLowerCase()));
  return ours.map(([, , number]) => Number(number));
}

/** Whether these ids and numbers take back all of a change. One commit of several is not enough. */
function undoes(
  ids: readonly string[],
  numbers: readonly number[],
  { landed, inner, pull, original }: ReleasedChange,
) {
  if (numbers.some((number) => number === pull?.number || number === original?.number)) return true;
  if (ids.length === 0) return false;
  const named = (name: string) => ids.some((id) => name.startsWith(id) || id.startsWith(name));
  const all = (commits: readonly Commit[]) =>
    commits.length > 0 && commits.every(({ id, message }) => [id, ...pickedFrom(message)].some(named));
  const source = original !== pull ? original?.merged?.commit : undefined;
  return (
    all(landed) ||
    all(inner.filter(({ parents }) => parents.length === 1)) ||
    Boolean(source && named(source))
  );
}

/**
 * Leaves out each change that a later one reverts, and that revert too unless it does more. A revert of an
 * older change stays, since it is news. Oldest first, in and out.
 */
export function withoutReverted(changes: readonly ReleasedChange[], repo: string): ReleasedChange[] {
  const gone = new Set<ReleasedChange>();
  // Newest first, so that a revert which was itself reverted counts for nothing.
  for (const [at, change] of [...changes.entries()].reverse()) {
    if (gone.has(change)) continue;
    const commits = [...change.landed, ...change.inner];
    const ids = commits.flatMap(({ message }) => revertedIds(message));
    const numbers = revertedNumbers(change, repo);
    if (ids.length + numbers.length === 0) continue;
    const undone = changes.slice(0, at).filter((earlier) => undoes(ids, numbers, earlier));
    for (const earlier of undone) gone.add(earlier);
    const title = change.original?.title ?? titleOf(change.landed[0]);
    if (undone.length > 0 && /^(revert|reapply)\b/i.test(title)) gone.add(change);
  }
  return changes.filter((change) => !gone.has(change));
}
