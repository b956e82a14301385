import { expect, test } from 'vitest';
import { decideBuild, notOverridden, runBlockers } from '../../../releases/plan/decide.ts';
import { verdictOf } from '../../../runs/verdict.ts';
import { job, planOf, runOf } from '../plans.ts';

async function runsWith(Build: string, Test: string, trigger = 'push') {
  const run = runOf(await planOf([job('Build'), job('Test')]), { Build, Test });
  return [{ ...run, ...verdictOf(run), id: 1, workflow: 'CI', origin: { trigger } }];
}

test.for([
  ['passed', 'passed', 'push', []],
  ['passed', 'running', 'push', ['ci running']],
  ['running', 'failed', 'push', ['ci red']],
  ['passed', 'error', 'push', ['ci red']],
  ['passed', 'passed', 'schedule', ['ci missing']],
] as const)('Build %s and Test %s on a %s block with %j', async ([build, tests, trigger, ids]) => {
  expect(runBlockers(await runsWith(build, tests, trigger)).map(({ id }) => id)).toEqual(ids);
});

test.for([
  [{}, ['ci red', 'fix 1']],
  [{ accept: ['ci red'] }, ['ci red', 'fix 1']],
  [{ override: 'urgent' }, []],
  [{ override: 'urgent', accept: ['ci red'] }, ['fix 1']],
  [{ override: 'urgent', accept: [] }, ['ci red', 'fix 1']],
])('the request %j leaves %j', ([request, left]) => {
  const blockers = ['ci red', 'fix 1'].map((id) => ({ id, reason: id }));
  expect(notOverridden(blockers, { kind: 'patch', ...request }).map(({ id }) => id)).toEqual(left);
});

test.for([
  ['passed', 'passed', '', false, undefined],
  ['passed', 'running', '', false, { waiting: 'Waiting for run 1, "CI"' }],
  ['passed', 'failed', '', false, { stop: 'CI is red: Test failed (run 1).' }],
  ['passed', 'failed', 'ci red', false, undefined],
  ['passed', 'running', 'ci running', false, undefined],
  ['passed', 'failed', 'ci running', false, { stop: 'CI is red: Test failed (run 1).' }],
  ['running', 'failed', 'ci red', false, { waiting: 'Waiting for Build in run 1' }],
  ['running', 'failed', 'ci red', true, { waiting: 'Waiting for run 1, "CI"' }],
  ['failed', 'passed', 'ci red', false, { stop: expect.stringContaining('nothing to publish from Build') }],
] as const)(
  'Build %s, Test %s, "%s" overridden, rebuilt: %s',
  async ([build, tests, id, rebuild, decision]) => {
    const plan: any = { blockers: id ? [{ id }] : [], rebuild, conventions: { assets: [{ job: 'Build' }] } };
    expect(decideBuild(plan, await runsWith(build, tests))).toEqual(decision);
  },
);
