import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect } from 'vitest';
import { config, onMain, suite } from '../support/history.ts';
import { configWith } from '../support/repository.ts';
import { test } from '../support/server.ts';

const lineOf = (pull, name: string) =>
  pull
    .comments()[0]
    ?.split('\n')
    .find((line) => line.startsWith(`- \`${name}\``));
const state = (pull) => expect.poll(() => pull.status()?.state);

test('each failure is new, also on the base, or flaky', async ({ github, forkwright }) => {
  github.seed({ ...config(), failing: '' });
  await forkwright.serve();
  for (const failing of ['-', 'c', '', 'c', ''])
    await onMain(github, { failing }, failing === 'c' ? 'failure' : 'success');
  const broke = await onMain(github, { failing: 'b' }, 'failure');
  await onMain(github, { other: '' }, 'failure');

  const pull = github.open({ failing: 'a b c' });
  await state(pull).toBe('failure');
  expect(lineOf(pull, 'test_a')).toContain('**new in this PR**');
  expect(lineOf(pull, 'test_b')).toContain(`also failing on main, since ${broke.slice(0, 12)}_`);
  expect(lineOf(pull, 'test_c')).toMatch(/flaky: failed in 2 of the last [78] runs on main/);

  const { flakiest, slowest } = await forkwright.api('/tests');
  expect(flakiest).toMatchObject([{ job: 'Tests', test: 'test_c', flakes: 2 }]);
  expect(slowest.map(({ durationMs }) => durationMs)).toEqual([500, 500, 500]);
  expect((await forkwright.api('/tests?text=T_B')).slowest).toMatchObject([{ test: 'test_b' }]);
  expect((await forkwright.api('/tests?text=%25')).slowest).toEqual([]);
  // The pull request's own failure of test_a is no part of main's history.
  const showings = async (name: string) =>
    (await forkwright.api(`/tests/history?test=${name}`)).variants[0].points.map(({ showing }) => showing);
  expect(await showings('test_a')).not.toContain('failed');
  expect((await showings('test_b')).slice(0, 3)).toEqual(['failed', 'failed', 'passed']);
});

test("a comment learns of the base's failure when the base's run ends later", async ({
  github,
  forkwright,
}) => {
  const gate = forkwright.gate('base');
  github.seed(config({ name: 'Build', command: `[ "$FORKWRIGHT_TRIGGER" != push ] || ${gate.wait}; false` }));
  await forkwright.serve();
  const pull = github.open({ a: '' });
  await expect.poll(() => pull.comments()[0]).toContain('no results on main to compare with');
  gate.open();
  await expect.poll(() => pull.comments()[0]).toMatch(/also failing on main, since \w{12} or earlier/);
});

test('a pass on another try of the same commit proves a flake', async ({ github, forkwright }) => {
  const tried = forkwright.gate('tried');
  const command = `if [ -e ${tried.path} ]; then : >failing; else touch ${tried.path}; fi; ${suite.command}`;
  github.seed({ ...config({ ...suite, command, retries: 1 }), failing: 'a' });
  await forkwright.serve();
  await expect
    .poll(async () => (await forkwright.api('/tests')).flakiest)
    .toMatchObject([{ test: 'test_a', flakes: 1 }]);
});

test("only the default branch's quarantine counts, and only until it expires", async ({
  github,
  forkwright,
}) => {
  const job = { ...suite, inputs: ['failing'] };
  const held = (expires: string) =>
    config(job, { quarantine: [{ test: '*_a', job: 'Tests', reason: 'races', expires }] });
  github.seed({ ...config(job), failing: '' });
  await forkwright.serve();
  const selfServing = github.open({ ...held('2999-01-01'), failing: 'a' });
  await state(selfServing).toBe('failure');

  await onMain(github, held('2999-01-01'), 'success');
  const [excused, worse] = [github.open({ failing: 'a' }), github.open({ failing: 'a b' })];
  await state(excused).toBe('success');
  expect(excused.comments()[0]).toContain('1 test in quarantine failed: test_a');
  await state(worse).toBe('failure');
  expect(worse.comments()[0]).toContain('1 of 3 tests failed: test_b');

  // The job's key is as before, so a cached pass would hide this.
  await onMain(github, held('2020-01-01'), 'success');
  excused.push({ unrelated: '' });
  await state(excused).toBe('failure');
  expect(lineOf(excused, 'test_a')).toContain('its quarantine ended on 2020-01-01');
});

test('a quarantine does not excuse a crash', async ({ repo }) => {
  const crash = 'echo "==1==ERROR: AddressSanitizer: heap-use-after-free on address 0x1"';
  const jobs = [
    suite,
    { ...suite, name: 'Crashing', after: ['Tests'], command: `${suite.command}; ${crash}` },
  ];
  repo.write({
    ...configWith(jobs, { quarantine: [{ test: 'test_a', reason: 'races', expires: '2999-01-01' }] }),
    failing: 'a',
  });
  const { Tests, Crashing } = await repo.run();
  expect(Tests.status).toBe('passed');
  expect(Tests.children[0]).toMatchObject({ status: 'failed', quarantined: 'races (until 2999-01-01)' });
  expect(Crashing).toMatchObject({
    status: 'failed',
    reason: expect.stringContaining('heap-use-after-free'),
  });
});

test('a broken branch is announced once, and once when it recovers', async ({ github, forkwright }) => {
  const said: string[] = [];
  let refusals = 1;
  const chat = createServer(async (request, response) => {
    const { text } = (await json(request)) as any;
    if (refusals-- > 0) response.statusCode = 503;
    else said.push(text);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(chat, 'listening');
  const options = { env: { FORKWRIGHT_NOTIFY_URL: `http://127.0.0.1:${chat.address().port}/hook` } };
  github.seed({ ...config({ ...suite, name: '<!channel> @here' }), failing: '' });
  await forkwright.serve(options);
  await onMain(github, { failing: '-' }, 'success');
  const broke = await onMain(github, { failing: 'a' }, 'failure');
  await expect.poll(() => said).toEqual([expect.stringContaining(`main is broken at ${broke.slice(0, 12)}`)]);
  expect(said[0]).not.toMatch(/<!channel>|@here/);
  await onMain(github, { failing: 'a b' }, 'failure');

  await forkwright.stop();
  await forkwright.serve(options);
  await onMain(github, { failing: '' }, 'success');
  await expect.poll(() => said).toEqual([said[0], expect.stringContaining('main has recovered')]);
  chat.close();
});
