import fc from 'fast-check';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { renderComment } from '../../../reports/comment/render.ts';
import { EditThrottle } from '../../../revisions/publish/throttle.ts';

function viewOf(text: string, checks = 1, jobs = 1) {
  const failures = Array(20).fill({ name: text, reason: text, info: text });
  const job = {
    name: text,
    status: 'failed',
    reason: text,
    info: text,
    reproduce: text,
    tests: { failed: 99, failures },
  };
  return {
    commit: 'abc',
    context: 'Mergeable Check',
    verdict: { state: 'failure', description: text },
    removed: [text],
    evidence: text,
    checks: Array(checks).fill({
      name: text,
      description: text,
      required: true,
      jobs: Array(jobs).fill(job),
    }),
  } as any;
}

const tagsOf = (markdown: string) =>
  (marked.parse(markdown, { gfm: true }) as string).match(/<\/?[a-z!][a-z0-9]*/gi);

test("no text of a user's changes the comment's structure, or mentions anyone", () => {
  const pieces = [
    '|',
    '\\',
    '`',
    '```',
    '\n',
    '\r\n',
    ' ',
    '</details>',
    '<img src=x>',
    '<!--',
    '@team',
    '#12',
    '[a](b)',
    '![',
    '**',
    '_',
    '~~',
    '# ',
    '- ',
    'https://example.com',
    'www.example.com',
    '&lt;',
    '\u001b[31m',
    '\0',
    'word',
  ];
  const expected = tagsOf(renderComment(viewOf('word')));
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 8 }), fc.nat(8), (parts, at) => {
      const comment = renderComment(viewOf(parts.toSpliced(at, 0, 'x').join('')));
      expect(tagsOf(comment)).toEqual(expected);
      const prose = (marked.parse(comment) as string).replace(/<code[\s\S]*?<\/code>/g, '');
      expect(prose).not.toMatch(/@team|(?<!&)#12/);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('the comment fits however much went wrong, and still says what', () => {
  for (const text of ['漢'.repeat(20_000), '<'.repeat(20_000), '`'.repeat(20_000)]) {
    const comment = renderComment(viewOf(text, 300, 5), ['x'.repeat(70_000), 'A short section']);
    expect(Buffer.byteLength(comment)).toBeLessThan(65_536);
    expect(comment).toMatch(/Mergeable Check[\s\S]*more checks[\s\S]*more red jobs[\s\S]*A short section/);
  }
});

test('progress takes at most 30 edits in a run of any length', () => {
  const cadence = new EditThrottle(0);
  let edits = 0;
  for (let now = 0; now < 86_400_000; now += 1000) {
    const redJobs = Math.floor(now / 60_000);
    if (cadence.waitMs(redJobs, now) > 0) continue;
    cadence.noteEdit(redJobs, { forVerdict: false }, now);
    edits++;
  }
  expect(edits).toBe(30);
});

test('one crash that shows in many jobs is shown once', () => {
  const place = 'heap-use-after-free in store_get at src/store.c:41';
  const jobs = [
    { name: 'Stateless (asan)', reason: `AddressSanitizer: ${place}`, info: 'THE STACK' },
    { name: 'Stress (tsan)', reason: `the server died: ThreadSanitizer: ${place}`, info: 'THE STACK' },
    { name: 'Style', reason: 'exit code 1', info: 'one thing' },
    { name: 'Docs', reason: 'exit code 1', info: 'another thing' },
  ].map((job) => ({ ...job, status: 'failed' }));
  const comment = renderComment({
    commit: 'c'.repeat(40),
    context: 'Mergeable Check',
    removed: [],
    verdict: { state: 'failure', description: 'red' },
    checks: [{ name: 'All', description: '', required: true, jobs }],
  });
  expect(comment.match(/THE STACK/g)).toHaveLength(1);
  expect(comment).toContain('The same crash: Stress (tsan)');
  expect(comment).toMatch(/one thing[\s\S]*another thing/);
});
