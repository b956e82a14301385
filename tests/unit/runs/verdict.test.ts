import { expect, test } from 'vitest';
import { firstObstacle, verdictOf } from '../../../runs/verdict.ts';
import { job, planOf, runOf } from '../plans.ts';

const jobs = [job('A'), job('B'), job('Optional', { allowFailure: true })];

test.for([
  ['pending', 'pending', 'pending', 'pending', undefined],
  ['passed', 'pending', 'pending', 'running', undefined],
  ['failed', 'running', 'passed', 'running', undefined],
  ['passed', 'passed', 'running', 'running', undefined],
  ['passed', 'passed', 'passed', 'passed', undefined],
  ['passed', 'skipped', 'failed', 'passed', undefined],
  ['passed', 'passed', 'error', 'passed', undefined],
  ['passed', 'passed', 'dropped', 'passed', undefined],
  ['passed', 'failed', 'failed', 'failed', 'B failed'],
  ['failed', 'failed', 'passed', 'failed', 'A, B failed'],
  ['error', 'failed', 'passed', 'failed', 'B failed'],
  ['error', 'cancelled', 'passed', 'error', 'A could not run'],
  ['error', 'dropped', 'passed', 'error', 'A could not run'],
  ['cancelled', 'dropped', 'passed', 'cancelled', 'A cancelled'],
  ['passed', 'dropped', 'failed', 'failed', 'B dropped'],
])('A %s, B %s and an optional job %s: the run is %s (%s)', async ([A, B, Optional, status, reason]) => {
  expect(verdictOf(runOf(await planOf(jobs), { A, B, Optional }))).toEqual({ status, reason });
});

test('a failure is known while other jobs still run', async () => {
  const plan = await planOf(jobs);
  expect(firstObstacle(runOf(plan, { A: 'failed', B: 'running' }))).toEqual({
    status: 'failed',
    reason: 'A failed',
  });
  expect(firstObstacle(runOf(plan, { Optional: 'failed', B: 'running' }))).toBeUndefined();
});

test('a cancelled run is never green, even if every job passed', async () => {
  const run = runOf(await planOf([job('A')]), { A: 'passed' }, 'a newer commit came');
  expect(verdictOf(run)).toEqual({ status: 'cancelled', reason: 'a newer commit came' });
});

test.for([
  ['passed', { status: 'skipped', reason: 'the label "do not test" is set' }],
  ['failed', { status: 'failed', reason: 'Style failed' }],
] as const)('a run on hold whose one job has %s is %j', async ([Style, verdict]) => {
  const plan = await planOf([job('Style', { when: { onHold: true } }), job('Build')], {
    labels: ['do not test'],
  });
  expect(verdictOf(runOf(plan, { Style, Build: 'skipped' }))).toEqual(verdict);
});

test('a job at an older commit does not count by itself', async () => {
  const plan = await planOf([job('Old build'), job('B')]);
  Object.assign(plan.jobs[0], { at: { commit: 'older' } });
  expect(verdictOf(runOf(plan, { 'Old build': 'failed', B: 'passed' })).status).toBe('passed');
});
