import type { Git } from '../../infra/git/git.ts';
import { listCommits } from '../../infra/git/history.ts';
import { count, shortId } from '../../infra/text/wording.ts';
import type { Comparison } from '../../reports/performance/timing.ts';
import { formatChange, formatInterval } from '../../reports/performance/wording.ts';
import { isRed, type Result } from '../../reports/result.ts';
import type { ComparisonScope } from '../../workflows/comparison.ts';
import type { Between } from '../../workflows/plan/baselines.ts';
import type { Baseline } from '../../workflows/plan/graph.ts';
import { type CommitSpeed, firstSlow, speedOf, worstSlowdown } from './first-slow.ts';

export interface Bisection {
  query?: string;
  /** Only when one commit is left, and is confirmed to be slower than its parent. */
  commit?: string;
  /** All that it may be, oldest first. */
  candidates: string[];
  conclusion: string;
  steps: string[];
}

interface Tools {
  git: Git;
  compare(between: Between, scope: ComparisonScope): Promise<{ result: Result }>;
  say(line: string): void;
}

type Step = Baseline & { parent?: string; subject: string };

class Interrupted extends Error {}

async function firstParents(git: Git, { old, new: fresh }: Between): Promise<Step[]> {
  const commits = await listCommits(git, ['--first-parent', '--reverse', `${old.commit}..${fresh.commit}`]);
  return commits.map(({ id, parents: [parent], subject }) => ({
    commit: id,
    name: shortId(id),
    parent,
    subject,
  }));
}

const describe = (found: Comparison | string) =>
  typeof found === 'string' ? found : `${formatChange(found.change)} (${formatInterval(found.interval)})`;

/** Finds the first-parent commit that brought the worst slowdown of `result`, a comparison of `between`. */
export async function bisect(
  between: Between,
  result: Result,
  { git, compare, say }: Tools,
): Promise<Bisection> {
  const steps: string[] = [];
  const worst = worstSlowdown(result);
  if (!worst)
    return { candidates: [], steps, conclusion: 'No slowdown was confirmed, so there is nothing to bisect.' };
  const { job, query, change } = worst;
  const commits = await firstParents(git, between);
  if (commits.length === 0) {
    const conclusion = `${between.new.name} has no commit that ${between.old.name} lacks, so there is nothing to bisect.`;
    return { query, candidates: [], steps, conclusion };
  }

  /** Resolves to the comparison, or to why there is none. */
  async function measure(pair: Between, share: number): Promise<Comparison | string> {
    const thresholds = { [query]: (1 + change) ** share - 1 };
    const { result } = await compare(pair, { jobs: [job], tests: [query], thresholds });
    if (result.status === 'cancelled') throw new Interrupted();
    const test = result.children.find(({ name }) => name === job)?.children[0];
    const red = test ?? result.children.find(({ status }) => isRed(status));
    return test?.timing?.comparison ?? `${red?.name}: ${red?.reason ?? red?.status}`;
  }

  async function attempt(step: Step, left: number): Promise<CommitSpeed> {
    say(`\nBisecting ${query}, with ${count(left, 'commit')} left to try: ${step.name} ${step.subject}`);
    // Slow is more than half of the way, so that a small change on the road is not blamed for a large one.
    const found = await measure({ old: between.old, new: step }, 1 / 2);
    const speed = speedOf(found);
    steps.push(`${step.name} ${step.subject}: ${speed === 'skip' ? 'skipped' : speed}, ${describe(found)}`);
    return speed;
  }

  try {
    const left = await firstSlow(commits, attempt);
    const known = { query, candidates: left.map(({ commit }) => commit), steps };
    const [first] = left as [Step];
    if (left.length > 1) {
      const names = left.map(({ commit, subject }) => `${commit} (${subject})`).join(', ');
      return {
        ...known,
        conclusion: `${query} was slowed by one of ${names}. All but the last were skipped.`,
      };
    }
    // One wrong turn would blame an innocent commit, and so would a slowdown that predates the fork of two branches.
    say(`\nConfirming ${first.name} against its parent`);
    const parent = first.parent && { name: `${first.name}^`, commit: first.parent };
    const own = parent ? await measure({ old: parent, new: first }, 1 / 4) : 'it has no parent';
    const named = `${first.commit} (${first.subject})`;
    if (speedOf(own) === 'slow')
      return {
        ...known,
        commit: first.commit,
        conclusion: `${query} was slowed by ${named}: ${describe(own)} against its parent.`,
      };
    const causes = `The slowdown may have come bit by bit, or ${between.old.name} has a speed-up that this line lacks`;
    return {
      ...known,
      conclusion: `The search ended at ${named}, which could not be confirmed against its parent: ${describe(own)}. ${causes}.`,
    };
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    const conclusion = 'The bisection was interrupted. Its builds stay in the cache.';
    return { query, candidates: [], steps, conclusion };
  }
}
