import { listSome } from '../../infra/text/wording.ts';
import type { Result } from '../../reports/result.ts';
import { type JobContext, JobError, JobFailure, type Outcome } from '../context.ts';
import type { StatelessOptions } from './kind.ts';
import { runPass } from './pass.ts';
import type { Test } from './suite.ts';

/** Given tests that pass on the new build: one of them must fail on the base's, or they do not show the bug. */
export async function validateBugfix(
  context: JobContext<StatelessOptions>,
  { tests, children, seed }: { tests: Test[]; children: Result[]; seed: number },
): Promise<Outcome> {
  const needs = context.baseline?.needs ?? [];
  if (needs.length === 0)
    throw new JobError('bugfix validation has no build of the base. Name the build in "needs"');
  await context.log("forkwright: now on the base's build, where a test must fail\n");
  const { results } = await runPass(context, tests, {
    seed,
    engine: { name: 'base', needs, excused: true },
  }).catch((error) => {
    throw error instanceof JobFailure ? new JobError(`on the base's build ${error.message}`) : error;
  });
  const shown = [...results.values()].some((result) => result.status === 'failed');
  const judged = children.map((child): Result => {
    const before = results.get(child.name);
    if (before?.status === 'failed')
      return { ...child, reason: `it fails on the base: ${before.reason}`, info: before.info };
    if (before?.status !== 'passed') return child;
    return { ...child, status: shown ? 'passed' : 'failed', reason: 'it passes on the base too' };
  });
  if (shown) return { status: 'passed', children: judged };
  const names = listSome(tests.map((test) => test.name));
  return {
    status: 'failed',
    reason: `no new or changed test fails on the base's build, so none shows the bug: ${names}`,
    children: judged,
  };
}
