import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { parseJunit, readJunit } from '../../reports/junit.ts';
import { summarize } from '../../reports/result.ts';
import { test } from '../support/fixtures.ts';
import { runJob } from '../support/jobs.ts';
import { corpus, noCorpus } from '../support/programs.ts';

const suite = (cases: string) => `<testsuite>${cases}</testsuite>`;
const parse = (text: string | Buffer) => parseJunit([Buffer.from(text)]);

test.skipIf(noCorpus)("other tools' reports give the expected counts", async () => {
  for (const [file, counts] of Object.entries(
    JSON.parse(readFileSync(corpus('junit.expected.json'), 'utf8')),
  )) {
    const reading = readJunit(corpus('junit', file));
    if (file === 'no-cases-but-tests.xml')
      await expect(reading).rejects.toThrow('counts 1 failure and lists none');
    else expect(summarize(await reading), file).toMatchObject(counts);
  }
});

test('colour codes and control characters lose nothing, wherever the stream is cut', async () => {
  const report =
    suite(`<testcase classname="Ключ" name="a" time="1,000.5"><failure message="\x1b[31mred\x1b[0m &#27;[1mbold&#0;">
    got \x00\x01 &nbsp;<![CDATA[<b>]]></failure></testcase><testcase name="DISABLED_b" status="notrun" result="suppressed"/>`);
  const tests = await parse(report);
  expect(tests).toMatchObject([
    {
      name: 'Ключ.a',
      status: 'failed',
      durationMs: 1_000_500,
      reason: expect.stringMatching(/^red bold/),
      info: 'got  &nbsp;<b>',
    },
    { name: 'DISABLED_b', status: 'skipped', reason: 'disabled' },
  ]);
  expect(await parseJunit([...Buffer.from(report)].map((byte) => Buffer.of(byte)))).toEqual(tests);
});

test('a failure outside any case is not lost', async () => {
  const report =
    '<testsuite name="S"><error message="no database">at setup</error><testcase name="a"/></testsuite>';
  expect(await parse(report)).toMatchObject([
    { name: 'S', status: 'failed', reason: 'no database', info: 'at setup' },
    { name: 'a', status: 'passed' },
  ]);
});

test('any encoding reads the same', async () => {
  const report = suite('<testcase name="é"/>');
  const saved = [
    `\ufeff<?xml version="1.0"?>\r\n${report}`,
    `\n<?xml version="1.0"?>${report}`,
    Buffer.from(`\ufeff${report}`, 'utf16le'),
    Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${report}`, 'latin1'),
  ];
  for (const bytes of saved) expect(await parse(bytes)).toMatchObject([{ name: 'é' }]);
});

test('no part of a report passes for the whole', async () => {
  const report = suite('<testcase name="a"/><testcase name="b"><failure>x</failure></testcase>');
  for (let length = 0; length < report.length; length++)
    await expect(parse(report.slice(0, length))).rejects.toThrow('cut short');
  await expect(parse('<html/>')).rejects.toThrow('not JUnit');
});

test("a job's reports become its tests, and a missing, stale or cut one is an error", async ({ repo }) => {
  const job = (name: string, command: string, glob = `${name}.xml`) => ({
    name,
    command,
    results: { junit: [glob] },
  });
  repo.write({
    'stale.xml': suite('<testcase name="old"/>'),
    'out/old.xml': suite('<testcase name="old"><failure/></testcase>'),
  });
  repo.jobs([
    job('good', `mkdir out/a; echo '${suite('<testcase name="new"/>')}' >out/a/new.xml`, 'out/**/*.xml'),
    job('red', `echo '${suite('<testcase name="t"><failure/></testcase>')}' >red.xml`),
    job('exit', `echo '${suite('<testcase name="t"/>')}' >exit.xml; exit 3`),
    job('stale', 'true'),
    job('cut', `echo '<testsuite><testcase name="t"/><test' >cut.xml`),
  ]);
  expect(await repo.run()).toMatchObject({
    good: { status: 'passed', children: [{ name: 'new' }] },
    red: { status: 'failed', reason: '1 of 1 test failed: t' },
    exit: { status: 'failed', reason: 'exit code 3', children: [{ status: 'passed' }] },
    stale: { status: 'error', reason: expect.stringMatching(/stale\.xml.*earlier run/), children: [] },
    cut: {
      status: 'error',
      reason: expect.stringContaining('cut.xml is cut short'),
      children: [{ name: 't' }],
    },
  });
});

test("a todo of Node's test runner may fail", async ({ repo }) => {
  repo.write({
    'a.test.mjs': `import { describe, test } from 'node:test';
      describe('store', () => {
        test('works', () => {});
        test('planned', { todo: 'later' }, () => { throw new Error('not yet'); });
      });`,
  });
  const command = 'node --test --test-reporter=junit a.test.mjs >r.xml';
  expect(await runJob(repo, { command, results: { junit: ['r.xml'] } })).toMatchObject({
    status: 'passed',
    children: [{ status: 'passed' }, { status: 'skipped', reason: 'expected to fail: not yet' }],
  });
});

test('with `reruns`, the tries of a test are one test', async ({ repo }) => {
  const tried = (name: string, inside = '') => `<testcase name="${name}" time="1">${inside}</testcase>`;
  const failure = '<failure message="lost a race"/>';
  const named = (name: string, ...cases: string[]) =>
    `<testsuite name="${name}">${cases.join('')}</testsuite>`;
  repo.write({
    flaky: named('A', tried('a', failure), tried('b'), tried('a', failure), tried('a')),
    broken: named('A', tried('a'), tried('a', failure), tried('b', failure), tried('b', '<skipped/>')),
    namesakes: `<testsuites>${named('A', tried('a', failure))}${named('B', tried('a'))}</testsuites>`,
    failing: named('A', tried('a', failure)),
    passing: named('A', tried('a')),
  });
  const run = (command: string, reruns = true) =>
    runJob(repo, { command, results: { junit: ['*.xml'], ...(reruns && { reruns }) } });
  expect((await run('cp flaky r.xml', false)).status).toBe('failed');
  expect(await run('cp flaky r.xml')).toMatchObject({
    status: 'passed',
    children: [{ name: 'a', flaky: true, reason: 'flaky: passed on a retry. lost a race' }, { name: 'b' }],
  });
  expect((await run('cp broken r.xml')).reason).toBe('2 of 2 tests failed: a, b');
  expect((await run('cp namesakes r.xml')).reason).toBe('1 of 2 tests failed: a');
  const inTurn = (first: string, second: string) =>
    run(`cp ${first} run.xml; touch -t 202001010000 run.xml; cp ${second} again.xml`);
  expect(await inTurn('failing', 'passing')).toMatchObject({ status: 'passed', children: [{ flaky: true }] });
  expect((await inTurn('passing', 'failing')).status).toBe('failed');
});
