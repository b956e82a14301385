import { count } from '../../infra/text/wording.ts';
import { judgeTests, leaf, type Result } from '../../reports/result.ts';
import { type JobContext, JobError, type JobFacts, type Outcome } from '../context.ts';
import { chooseSeed } from '../suites/random.ts';
import { testFilter } from '../suites/selection.ts';
import { validateBugfix } from './bugfix.ts';
import type { StatelessOptions } from './kind.ts';
import { runPass } from './pass.ts';
import { findTests, type Test, variantOf } from './suite.ts';

export { leftOut } from './suite.ts';

const flakyRounds = 50;

/** The tests of all shards together. */
export async function list(job: JobFacts<StatelessOptions>): Promise<Test[]> {
  const { options, request, change } = job;
  const skipTags = [...options.skipTags, ...(options.check === 'flaky' ? ['no-flaky-check'] : [])];
  const all = findTests(job.root, {
    ...options,
    skipTags,
    sharded: job.shard.count > 1,
    variant: variantOf(job),
  });
  const asked = testFilter(request.tests);
  // A test that is asked for by name is checked whether it has changed or not.
  if (request.tests || !options.check)
    return all.filter((test) => asked(test.name) || request.tests?.some((path) => path.endsWith(test.file)));
  const changed = new Set(change?.paths);
  return all.filter((test) => changed.has(test.file) || changed.has(test.reference ?? ''));
}

/** A shard that ran no test is never plainly green: it has a reason to be skipped, or it is an error. */
function ranNothing(context: JobContext<StatelessOptions>, all: Test[], children: Result[]): Outcome {
  const { options, request, shard, change } = context;
  const ending = (status: Outcome['status'], reason: string) => ({ status, reason, children });
  if (all.length === 0 && request.tests)
    return ending('error', `no test in ${options.tests} matches --test ${request.tests.join(', ')}`);
  if (all.length === 0)
    return ending(
      'skipped',
      change ? 'no test is new or changed' : 'there is no base commit to compare with',
    );
  const narrowed = request.tests !== undefined || options.check !== undefined;
  if (children.length === 0) {
    if (narrowed) return ending('skipped', 'the tests to run are in other shards');
    return ending(
      'error',
      `it ran no test: there are ${shard.count} shards for ${count(all.length, 'test')}. Lower "shards"`,
    );
  }
  const why = `${count(children.length, 'test')} skipped, such as ${children[0]?.name} (${children[0]?.reason})`;
  const othersRun = children.length < all.length && all.some((test) => !test.skip);
  return ending(narrowed || othersRun ? 'skipped' : 'error', `it ran no test: ${why}`);
}

export async function run(context: JobContext<StatelessOptions>): Promise<Outcome> {
  const { options, request } = context;
  if (options.check === 'bugfix' && context.shard.count > 1)
    throw new JobError('bugfix validation judges its tests together. Remove "shards"');
  const all = await list(context);
  const byName = new Map(all.map((test) => [test.name, test]));
  const mine = (await context.takeShard([...byName.keys()])).flatMap((name) => byName.get(name) ?? []);
  const tests = mine.filter((test) => !test.skip);

  const seed = options.randomSettings ? chooseSeed(context) : 0;
  const rounds = request.updateReferences
    ? 1
    : (options.repeat ?? (options.check === 'flaky' ? flakyRounds : 1));
  const { results, troubles } = await runPass(context, tests, { seed, rounds });
  const unreached = context.signal.aborted ? undefined : 'not run: the server kept dying';
  const children = mine
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap(
      ({ name, skip = unreached }) =>
        results.get(name) ?? (skip ? leaf(name, 'skipped', { reason: skip }) : []),
    );

  const [trouble] = troubles;
  if (trouble) return { status: 'failed', reason: trouble.reason, info: trouble.info, children };
  if (children.every((child) => child.status === 'skipped')) return ranNothing(context, all, children);
  const verdict = judgeTests(children);
  if (options.check !== 'bugfix' || verdict.status !== 'passed' || request.updateReferences)
    return { ...verdict, children };
  return validateBugfix(context, { tests, children, seed });
}
