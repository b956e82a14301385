import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJunit } from '../../../reports/junit.ts';

const parse = (text: string) => parseJunit([Buffer.from(text)]);
const verdicts = async (text: string) => (await parse(text)).map(({ name, status }) => `${name} ${status}`);
const one = (inside: string) => `<testcase name="t">${inside}</testcase>`;
const mayFail = '<skipped message="TEST_CASE tagged with !mayfail"/>';

test.for([
  ['<skipped type="todo" message="later"/><failure message="x"/>', 'skipped'],
  ['<failure message="x"/><skipped type="todo" message="true"/>', 'skipped'],
  [`${mayFail}<failure/><failure/>`, 'skipped'],
  [`${mayFail}<error type="TEST_CASE"/>`, 'skipped'],
  ['<skipped/><failure/>', 'failed'],
  ['<skipped type="skipped" message="todo"/><failure/>', 'failed'],
  ['<skipped message="not tagged with !mayfail yet"/><failure/>', 'failed'],
  ['<skipped type="pytest.xfail"/><error message="in teardown"/>', 'failed'],
])('a case with %s is %s', async ([inside, status]) => {
  expect(await verdicts(`<testsuite>${one(inside)}</testsuite>`)).toEqual([`t ${status}`]);
});

test.for([
  ['failures="2"', one(''), ['t passed', 'S failed']],
  ['failures="0" errors="1"', one(''), ['t passed', 'S failed']],
  ['failures="2"', one('<failure/>'), ['t failed', 'S failed']],
  // Catch2 counts assertions, leaves out those that may fail, and lists a `!shouldfail` that passed as a pass.
  ['failures="2"', one('<failure/><failure/>'), ['t failed']],
  ['failures="1"', one(`${mayFail}<failure/>`), ['t skipped', 'S failed']],
  // Node counts a todo, Mocha counts a failure as an error, and Surefire a try that failed.
  ['failures="1"', one('<skipped type="todo"/><failure/>'), ['t skipped']],
  ['errors="1"', one('<failure/>'), ['t failed']],
  ['failures="1"', one('<flakyFailure/>'), ['t passed']],
  ['failures="1"', '<testcase name="t" status="fail"/>', ['t failed']],
  ['failures="" errors="none" tests="9"', one(''), ['t passed']],
  ['failures="0"', one('<failure/>'), ['t failed']],
] as const)('a suite with %s around %s', async ([counts, inside, expected]) => {
  expect(await verdicts(`<testsuite name="S" ${counts}>${inside}</testsuite>`)).toEqual(expected);
});

test('a report with no case at all is refused when it counts failures', async () => {
  await expect(parse('<testsuites failures="2"/>')).rejects.toThrow('counts 2 failures and lists none');
});

test('a report is red when any header or case tells of a failure, and only then', async () => {
  const suite = fc.record({ failed: fc.nat(2), hidden: fc.nat(1), header: fc.boolean() });
  const property = fc.asyncProperty(fc.array(suite, { minLength: 1, maxLength: 3 }), async (suites) => {
    const total = suites.reduce((sum, { failed, hidden }) => sum + failed + hidden, 0);
    const inside = suites.map(
      ({ failed, hidden, header }) =>
        `<testsuite ${header ? `failures="${failed + hidden}"` : ''}>${one('')}${one('<failure/>').repeat(failed)}</testsuite>`,
    );
    const tests = await parse(`<testsuites failures="${total}">${inside.join('')}</testsuites>`);
    expect(tests.some(({ status }) => status === 'failed')).toBe(total > 0);
    expect(tests.some(({ fatal }) => fatal)).toBe(suites.some(({ hidden }) => hidden > 0));
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

test.for([
  ['<testcase name="t" status="FAILED"/>', ['t failed']],
  ['<testcase name="t" status="NotRun"/>', ['t skipped']],
  [one('<failure/><testcase name="in"/>'), ['in passed', 't failed']],
  [one('<testcase name="in"/><failure/>'), ['in passed', 't failed']],
  [one('<testcase name="in"/>'), ['in passed']],
] as const)('%s is read as %j', async ([inside, expected]) => {
  expect(await verdicts(`<testsuite>${inside}</testsuite>`)).toEqual(expected);
});

const [good, bad] = [one(''), one('<failure/>')];
const parent = (inside: string) => `<testsuite name="P">${inside}</testsuite>`;

test.for([
  // The case; the report; Node's counts of `describe` blocks, failures and time-outs; whether a failure is not listed.
  ['a parent test that throws', bad + parent(good), 0, 2, 0, true],
  ['a parent test that times out', bad + parent(good), 0, 1, 1, true],
  ['a parent test that fails with its child', parent(parent(bad)), 0, 3, 0, false],
  ['a failure in a describe block', parent(bad), 1, 1, 0, false],
  [
    'a parent test that throws beside a todo',
    one('<skipped type="todo"/><failure/>') + parent(good),
    0,
    1,
    0,
    true,
  ],
] as const)("Node's totals, with %s", async ([, inside, suites, fail, cancelled, hidden]) => {
  const totals = `<!-- suites ${suites} --><!-- fail ${fail} --><!-- cancelled ${cancelled} -->`;
  const tests = await parse(`<testsuites>${inside}${totals}</testsuites>`);
  expect(tests.some(({ fatal }) => fatal)).toBe(hidden);
});
