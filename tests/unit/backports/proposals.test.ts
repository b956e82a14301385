import { expect, test } from 'vitest';
import { parseOrder } from '../../../backports/bot/orders.ts';
import { backportBody, backportTitle, detailOf } from '../../../backports/bot/wording.ts';
import { losesTheFix } from '../../../backports/resolution/omissions.ts';
import { resultsIn } from '../../../backports/resolution/outcomes.ts';
import { regionsOf } from '../../../backports/resolution/regions.ts';
import { readChangelogEntry } from '../../../reports/changelog-entry.ts';
import { backportsSchema } from '../../../workflows/config/backports.ts';

const text = (words: string) => words.replace(/ |$/g, '\n');
const regions = regionsOf({ base: text('a b c d e'), branch: text('a B c D e'), fix: text('a 1 c 2 e') });

test.for<[string, string, string[]]>([
  ['each conflict', 'a x y c z e', ['x\ny\n', 'z\n']],
  ['a removal', 'a c z e', ['', 'z\n']],
  ['one side', 'a B c 2 e', ['B\n', '2\n']],
  ['not a conflict whose neighbour was edited too', 'A x c z e', ['z\n']],
  ['nothing of a rewritten file', 'p q', []],
])("a person's resolution gives %s", ([, resolved, results]) => {
  expect(resultsIn(regions, text(resolved)).map(({ result }) => result)).toEqual(results);
});

const original: any = {
  pull: { number: 12, title: 'Fix $& {author} @all', author: 'ada' },
  changelog: { category: { name: 'Bug Fix' }, entry: 'It is fixed.' },
};
const hunk = { path: 'a.c', base: 'a\n', branch: '```\n@all\n', fix: 'b\n', result: 'c\n', rule: 'tokens' };
const proposal = { rules: ['tokens'], conflicts: ['a.c'], dropped: [], hunks: [hunk] };
const backport = (fields: object): any => ({ original: '12', branch: '25.3', state: 'open', ...fields });

test("a template is filled once, and the original's title stays text in a body", () => {
  expect(backportTitle('[{branch}] {title} ({original})', original, '25.3')).toBe(
    '[25.3] Fix $& {author} @all (#12)',
  );
  expect(backportTitle('{default}', original, '25.3')).toBe('Backport #12 to 25.3: Fix $& {author} @all');
  expect(backportBody('{number} by {author}: {title}', original, backport({}))).toBe(
    '12 by ada: Fix \\$&amp; {author} @\u200ball',
  );
});

test.for<[object, string]>([
  [{ title: '{titel}' }, '{titel} is not one of {original}'],
  [{ body: ' ' }, 'must not be empty'],
  [{ reviewers: ['@ada'] }, 'must be a login without "@"'],
])('the config %j is refused', ([config, message]) => {
  expect(backportsSchema.safeParse(config).error.issues[0].message).toContain(message);
});

test('no template hides a test that is left out', () => {
  const lacking = { ...proposal, dropped: ['tests/t.c', 'b.c'], omissions: [{ path: 'tests/t.c' }] };
  const body = backportBody('Nothing to see', original, backport({ proposal: lacking }));
  expect(body).toMatch(/\[!WARNING\]\n> Left out: .*TEST `tests\/t\.c`.*Left out: .*`b\.c`.*<table>/s);
  expect(body).toContain('````\n```\n@all\n````');
  expect(detailOf(backport({ proposal: lacking, needsLook: 'h' }))).toBe(
    'Resolved, needs a look. Rules: tokens. It leaves out changes to tests/t.c, b.c.',
  );
});

test("a large proposal fits in GitHub's limit, and keeps its changelog entry", () => {
  const long = `### Changelog entry\n${'x'.repeat(3000)}`;
  const hunks = Array(30).fill({ ...hunk, base: long, branch: long, fix: long, result: long });
  const body = backportBody(
    '{default}',
    original,
    backport({ proposal: { ...proposal, hunks, moreHunks: 100 } }),
  );
  expect(body.length).toBeLessThan(65_536);
  expect(body).toContain('There is no room for 127 more conflicts.');
  expect(readChangelogEntry(body).entry).toBe('It is fixed.');
});

test.for<[string[], string[], boolean]>([
  [['src/a.c'], ['CHANGELOG.md', 'tests/t.tcl', '00-RELEASENOTES', 'docs/a.html'], true],
  [['tests/t.c'], [], true],
  [['src/a.c'], ['src/news.c'], false],
  [['tests/t.c'], ['tests/u.c'], false],
  [[], [], false],
])('to leave out %j and keep %j loses the fix: %s', ([dropped, kept, loses]) => {
  expect(losesTheFix(dropped, kept)).toBe(loses);
});

test('accept and reject take the branch of the pull request that they are written on', () => {
  const order = (words: string, implied?: string) => parseOrder(words, 'ada', ['25.3', '24.8'], implied);
  expect(order('accept', '25.3')).toEqual({ verb: 'accept', by: 'ada', branches: ['25.3'] });
  expect(order('accept 1A2b3c4', '25.3')).toMatchObject({ branches: ['25.3'], head: '1a2b3c4' });
  expect(order('accept 24.8 1a2b3c4')).toMatchObject({ branches: ['24.8'], head: '1a2b3c4' });
  expect(order('reject wrong lock', '25.3')).toMatchObject({ branches: ['25.3'], reason: 'wrong lock' });
  expect(() => order('reject')).toThrow('Name the branch: /backport reject');
});
