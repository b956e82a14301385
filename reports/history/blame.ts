import { count, shortId } from '../../infra/text/wording.ts';

/** What became of a test in one run. `flaky`: it both failed and passed there. */
export type Showing = 'passed' | 'failed' | 'flaky';

export interface Point {
  runId: number;
  commit: string;
  showing: Showing;
}

/** The answer to "is this failure mine?". */
export type Blame = { branch: string } & (
  | { kind: 'new' | 'unknown' }
  | { kind: 'base'; since: string; orEarlier: boolean }
  | { kind: 'flaky'; flakes: number; runs: number }
);

/**
 * How often a test failed for no reason. A pass on the same commit proves it. A failure between two passes may be a
 * breakage that was mended at once, so those count only when there are several.
 */
export function flakesIn(points: readonly Pick<Point, 'showing'>[]): number {
  const passedAt = (index: number) => ['passed', 'flaky'].includes(points[index]?.showing ?? '');
  const proven = points.filter(({ showing }) => showing === 'flaky').length;
  const lone = points.filter(
    ({ showing }, index) => showing === 'failed' && passedAt(index - 1) && passedAt(index + 1),
  ).length;
  return proven > 0 || lone > 1 ? proven + lone : 0;
}

/** `points` are the branch's runs up to the one that the change is made on, the newest first. */
export function blameOf(branch: string, points: readonly Point[]): Blame {
  if (points.length === 0) return { kind: 'unknown', branch };
  const lastPass = points.findIndex(({ showing }) => showing !== 'failed');
  const streak = lastPass < 0 ? points.length : lastPass;
  const flakes = flakesIn(points);
  if (flakes > 0 && streak < 2)
    return { kind: 'flaky', branch, flakes: flakes + streak, runs: points.length };
  const first = points[streak - 1];
  if (!first) return { kind: 'new', branch };
  return { kind: 'base', branch, since: first.commit, orEarlier: lastPass < 0 };
}

/** `change` is what is being judged, such as "this PR". */
export function describeBlame(blame: Blame, change: string): string {
  switch (blame.kind) {
    case 'new':
      return `new in ${change}`;
    case 'base':
      return `also failing on ${blame.branch}, since ${shortId(blame.since)}${blame.orEarlier ? ' or earlier' : ''}`;
    case 'flaky':
      return `flaky: failed in ${blame.flakes} of the last ${count(blame.runs, 'run')} on ${blame.branch}`;
    case 'unknown':
      return `no results on ${blame.branch} to compare with`;
  }
}
