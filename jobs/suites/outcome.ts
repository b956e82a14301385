import { count, listSome } from '../../infra/text/wording.ts';
import { isRed, judgeTests, leaf, leavesOf, type Result } from '../../reports/result.ts';
import { JobError, type JobFacts, type Outcome } from '../context.ts';

// For kinds whose tests come in groups, such as folders or suites, which are what is sharded.

/** How a shard ends that was given nothing. `total` is what there was to split: `3 folders`. */
export function emptyShard({ request, shard }: JobFacts<unknown>, total: string): Outcome {
  if (request.tests || request.slice)
    return { status: 'skipped', reason: 'the tests asked for are in other shards' };
  if (shard.count === 1) throw new JobError('it ran nothing: it has no tests');
  throw new JobError(`this shard ran nothing: ${total} cannot fill ${shard.count} shards. Lower "shards"`);
}

/** A group as a child of the job, which is where its duration is recorded from. */
export function groupOf(name: string, children: Result[], durationMs: number): Result[] {
  if (children.length === 0) return [];
  const skipped = children.every(({ status }) => status === 'skipped');
  return [leaf(name, skipped ? 'skipped' : judgeTests(children).status, { durationMs, children })];
}

/** A green says which tests were flaky. A shard that ran no test is never green. */
export function judgeShard({ request }: JobFacts<unknown>, children: Result[]): Outcome {
  const tests = leavesOf(children);
  if (tests.every(({ status }) => status === 'skipped')) {
    const [first] = tests;
    const why = first
      ? `${count(tests.length, 'test')} skipped${first.reason ? ` (${first.reason})` : ''}`
      : `no test is left by ${request.tests ? '--test' : 'its options'}`;
    const asked = first && (request.tests || request.slice);
    return { status: asked ? 'skipped' : 'error', reason: `it ran nothing: ${why}`, children };
  }
  const verdict = judgeTests(children);
  if (verdict.status === 'error') {
    const first = tests.find(({ status }) => isRed(status));
    return { ...verdict, reason: `${verdict.reason} (${first?.reason})`, children };
  }
  const flaky = tests.filter((test) => test.flaky).map(({ name }) => name);
  if (isRed(verdict.status) || flaky.length === 0) return { ...verdict, children };
  return {
    ...verdict,
    reason: `${count(flaky.length, 'flaky test')} passed on a retry: ${listSome(flaky)}`,
    children,
  };
}
