import type { Comparison } from '../../reports/performance/timing.ts';
import type { Result } from '../../reports/result.ts';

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

/** The query that slowed most, among those whose slowdown is confirmed. */
export function worstSlowdown(result: Result) {
  const slower = result.children.flatMap((job) =>
    job.children.flatMap(({ name, timing }) =>
      timing?.comparison?.verdict === 'slower'
        ? { job: job.name, query: name, change: timing.comparison.change }
        : [],
    ),
  );
  return slower.sort((a, b) => b.change - a.change)[0];
}

/** `found` is a comparison, or why there is none. A noisy one counts when its whole interval is on one side of the threshold. */
export function speedOf(found: Comparison | string): CommitSpeed {
  if (typeof found === 'string') return 'skip';
  if (found.verdict !== 'unstable') return found.verdict === 'slower' ? 'slow' : 'quick';
  const [low, high] = found.interval;
  return high < found.threshold ? 'quick' : low > found.threshold ? 'slow' : 'skip';
}
