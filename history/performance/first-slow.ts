/** What trying one commit showed. `skip`: it did not build, or could not be judged. */
export type CommitSpeed = 'quick' | 'slow' | 'skip';

/**
 * The commits that may be the first slow one: a single one, unless those just before it were skipped.
 * `commits` are oldest first. The last is known to be slow, and what comes before the first to be quick.
 */
export async function firstSlow<Commit>(
  commits: readonly Commit[],
  attempt: (commit: Commit, left: number) => Promise<CommitSpeed>,
): Promise<Commit[]> {
  let [first, slow] = [0, commits.length - 1];
  const skipped = new Set<number>();
  for (;;) {
    const untried = [...commits.keys()].slice(first, slow).filter((at) => !skipped.has(at));
    const at = untried[(untried.length - 1) >> 1];
    if (at === undefined) return commits.slice(first, slow + 1);
    const speed = await attempt(commits[at] as Commit, untried.length);
    if (speed === 'skip') skipped.add(at);
    else if (speed === 'slow') slow = at;
    else first = at + 1;
  }
}
