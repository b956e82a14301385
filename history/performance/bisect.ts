import type { Comparer } from '../../app/cli/performance/comparer.ts';
import type { Git } from '../../infra/git/git.ts';
import { count } from '../../infra/text/wording.ts';
import type { Comparison } from '../../reports/performance/timing.ts';
import { formatChange, formatInterval } from '../../reports/performance/wording.ts';
import { isRed, type Result } from '../../reports/result.ts';
import type { Between } from '../../workflows/plan/baselines.ts';
import type { Baseline } from '../../workflows/plan/graph.ts';
import { type CommitSpeed, firstSlow } from './first-slow.ts';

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
  compare: Comparer;
  say(line: string): void;
}

type Step = Baseline & { parent: string; subject: string };

class Interrupted extends Error {}

async function firstParents(git: Git, { old, new: fresh }: Between): Promise<Step[]> {
  const format = '--format=%H %h %P%x09%s';
  const log = await git.records([
    'log',
    '-z',
    '--no-show-signature',
    '--first-parent',
    '--reverse',
    format,
    `${old.commit}..${fresh.commit}`,
  ]);
  return log.map((record) => {
    const [commit = '', name = '', parent = ''] = record.split('\t', 1)[0]?.split(' ') ?? [];
    return { commit, name, parent, subject: record.slice(record.indexOf('\t') + 1) };
  });
}

function worstSlowdown(result: Result) {
  const slower = result.children.flatMap((job) =>
    job.children.flatMap(({ name, timing }) =>
      timing?.comparison?.verdict === 'slower'
        ? { job: job.name, query: name, change: timing.comparison.change }
        : [],
    ),
  );
  return slower.sort((a, b) => b.change - a.change)[0];
}

function trialOf(found: Comparison | string): CommitSpeed {
  if (typeof found === 'string') return 'skip';
  if (found.verdict !== 'unstable') return found.verdict === 'slower' ? 'slow' : 'quick';
  const [low, high] = found.interval;
  return high < found.threshold ? 'quick' : low > found.threshold ? 'slow' : 'skip';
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
  const { job, query } = worst;
  const commits = await firstParents(git, between);
  if (commits.length === 0) {
    const conclusion = `${between.new.name} has no commit that ${between.old.name} lacks, so there is nothing to bisect.`;
    return { query, candidates: [], steps, conclusion };
  }

  /** Resolves to the comparison, or to why there is none. */
  async function measure(pair: Between, share: number): Promise<Comparison | string> {
    const thresholds = { [query]: (1 + (worst?.change ?? 0)) ** share - 1 };
    const { run, result } = await compare(pair, { jobs: [job], tests: [query], thresholds });
    if (run.status === 'cancelled') throw new Interrupted();
    const test = result.children.find(({ name }) => name === job)?.children[0];
    const red = test ?? result.children.find(({ status }) => isRed(status));
    return test?.timing?.comparison ?? `${red?.name}: ${red?.reason ?? red?.status}`;
  }

  async function attempt(step: Step, left: number): Promise<CommitSpeed> {
    say(`\nBisecting ${query}, with ${count(left, 'commit')} left to try: ${step.name} ${step.subject}`);
    // Slow is more than half of the way, so that a small change on the road is not blamed for a large one.
    const found = await measure({ old: between.old, new: step }, 1 / 2);
    const trial = trialOf(found);
    steps.push(`${step.name} ${step.subject}: ${trial === 'skip' ? 'skipped' : trial}, ${describe(found)}`);
    return trial;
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
    const parent = { name: `${first.name}^`, commit: first.parent };
    const own = first.parent ? await measure({ old: parent, new: first }, 1 / 4) : 'it has no parent';
    const named = `${first.commit} (${first.subject})`;
    if (trialOf(own) === 'slow')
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
    return {
      query,
      candidates: [],
      steps,
      conclusion: 'The bisection was interrupted. Its builds stay in the cache.',
    };
  }
}
