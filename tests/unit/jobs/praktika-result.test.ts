import { expect, test } from 'vitest';
import { applyQuarantine } from '../../../history/quarantine.ts';
import { judge, praktikaResult } from '../../../jobs/praktika/result.ts';
import { summarize } from '../../../reports/result.ts';
import { rowNames } from '../../../revisions/publish/rows.ts';

const node = (name: string, status: string, results: object[] = [], rest: object = {}) => ({
  name,
  status,
  results,
  ...rest,
});

function judged(status: string, results: object[], code: number, exitCodeResult = false) {
  const exit = { code, signal: null, timedOut: false, durationMs: 0 };
  return judge(praktikaResult.parse(node('Job', status, results)), exit, exitCodeResult);
}

test.each([
  ...['OK', 'success', 'XFAIL'].map((word) => [word, 'passed']),
  ...['SKIPPED', 'skipped'].map((word) => [word, 'skipped']),
  ...['FAIL', 'failure', 'XPASS'].map((word) => [word, 'failed']),
  ...['ERROR', 'error', 'UNKNOWN', 'DROPPED', 'RUNNING', 'pending', '', 'constructor'].map((word) => [
    word,
    'error',
  ]),
])('the status "%s" is %s, on a job and on a test', (word, status) => {
  expect(judged(word, [], 0).status).toBe(status);
  expect(judged('FAIL', [node('a', word)], 1).children[0].status).toBe(status);
});

const [good, bad] = [node('good', 'OK'), node('bad', 'FAIL')];

test.each([
  ['a green result, a bad exit', 'OK', [good], 3, false, 'failed', 'exit code 3'],
  ['a red result, a good exit', 'FAIL', [good, bad], 0, false, 'failed', '1 of 2 tests failed: bad'],
  ['no result', 'RUNNING', [], 0, false, 'error', 'its script ended with exit code 0 and gave no result'],
  ['a traceback', 'RUNNING', [], 1, false, 'failed', 'its script ended with exit code 1 and gave no result'],
  ['an exit code for a result', 'RUNNING', [], 0, true, 'passed', undefined],
  ['a bad exit code for a result', 'RUNNING', [], 2, true, 'failed', 'exit code 2'],
  ['a failed test and no verdict', 'RUNNING', [bad], 0, true, 'failed', '1 of 1 test failed: bad'],
  ['a red result with green tests', 'FAIL', [good], 1, false, 'failed', 'its status is FAIL'],
  ['a failure that it allows', 'OK', [bad], 0, false, 'passed', 'its script does not count 1 failure: bad'],
  ['a test left running', 'OK', [node('a', 'RUNNING')], 0, false, 'error', /could not be judged: a/],
  ['an unknown test', 'OK', [node('g', 'OK', [node('a', 'UNKNOWN')])], 0, false, 'error', /judged: a/],
  ['a red group of green tests', 'FAIL', [node('g', 'FAIL', [good])], 1, false, 'failed', /failed: g$/],
])('%s', (_, word, results, code, exitCodeResult, status, reason) => {
  expect(judged(word, results, code, exitCodeResult)).toMatchObject({ status, children: expect.anything() });
  const actual = judged(word, results, code, exitCodeResult).reason;
  if (reason instanceof RegExp) expect(actual).toMatch(reason);
  else expect(actual).toBe(reason);
});

test('the failures of a group that passed are not among those that count', () => {
  const groups = [node('Queries', 'OK', [node('q1', 'slower')]), node('Check', 'FAIL', [bad])];
  expect(summarize(judged('FAIL', groups, 1).children)).toMatchObject({ failures: [{ name: 'bad' }] });
});

test.each([
  ['a failed test', 'FAIL', [bad], 1, 'passed'],
  ['a blocker', 'FAIL', [node('x', 'FAIL', [], { ext: { labels: [{ name: 'blocker' }] } })], 1, 'failed'],
  ['an older blocker', 'FAIL', [node('x', 'FAIL', [], { ext: { labels: ['blocker'] } })], 1, 'failed'],
  ['a dead server', 'FAIL', [bad, node('Server died', 'FAIL')], 1, 'failed'],
  ['a group that broke off', 'FAIL', [node('Tests', 'ERROR', [bad])], 1, 'failed'],
  ['a killed script', 'FAIL', [bad], 137, 'failed'],
  ['an error beside the tests', 'ERROR', [bad], 1, 'error'],
])('with every test in quarantine, %s', (_, word, results, code, status) => {
  const entries = [{ test: '*', reason: 'races', expires: '2999-01-01' }];
  expect(applyQuarantine(judged(word, results, code) as any, entries, []).status).toBe(status);
});

test("the variants of one of praktika's jobs share a row of the status table", () => {
  const rows: [name: string, row: string, allowFailure?: boolean, kind?: string][] = [
    ['Stateless tests (amd_tsan, parallel, 1/2)', 'Stateless tests'],
    ['Stateless tests (amd_tsan, parallel, 2/2)', 'Stateless tests'],
    ['Stateless tests (arm, azure)', 'Stateless tests (may fail)', true],
    ['Stateless tests (amd, azure)', 'Stateless tests (may fail)', true],
    ['Build (amd_debug)', 'Build (amd_debug)'],
    ['Style check', 'Style check'],
    ['Own (a)', 'Own (a)', false, 'command'],
    ['Own (b)', 'Own (b)', false, 'command'],
  ];
  const jobs = rows.map(([name, , allowFailure = false, kind = 'praktika']) => ({
    name,
    allowFailure,
    kind,
  }));
  expect(rowNames(jobs as any)).toEqual(rows.map(([, row]) => row));
});
