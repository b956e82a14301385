import type { Commit } from '../infra/git/history.ts';

/** A commit on a branch's own line of history, and the commits that it merged. */
interface Landing {
  commit: Commit;
  inner: Commit[];
}

/** `git pull` puts what the branch had before behind the second parent. */
function isPullOfItself({ subject }: Commit): boolean {
  const [, merged, into] =
    /^Merge (?:branch '(.+)' of \S+)(?: into (.+))?$/.exec(subject) ??
    /^Merge remote-tracking branch 'origin\/(.+)'(?: into (.+))?$/.exec(subject) ??
    [];
  return merged !== undefined && (into ? merged === into : /^(main|master)$/.test(merged));
}

/** Follows first parents, so that a merge of upstream is one landing and not thousands. Takes children first, and returns the oldest first. */
export function landingsOf(commits: readonly Commit[]): Landing[] {
  const unseen = new Map(commits.map((commit) => [commit.id, commit]));
  const take = (id = '') => {
    const commit = unseen.get(id);
    unseen.delete(id);
    return commit;
  };
  function from(tip?: string): Landing[] {
    const line: Commit[] = [];
    for (let commit = take(tip); commit; commit = take(commit.parents[0])) line.push(commit);
    return line.reverse().flatMap((commit): Landing[] => {
      if (commit.parents.length === 2 && isPullOfItself(commit)) return from(commit.parents[1]);
      const inner = commit.parents.slice(1).flatMap((id) => take(id) ?? []);
      for (const { parents } of inner) inner.push(...parents.flatMap((id) => take(id) ?? []));
      return [{ commit, inner }];
    });
  }
  return from(commits[0]?.id);
}
