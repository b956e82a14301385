import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defaultCategories, readChangelogEntry } from '../../../reports/changelog-entry.ts';

const entry = 'Fix a crash in `JOIN` with `<!--` in a key.';
const categoryHeading = '### Changelog category (leave one):';
const entryHeading = '### Changelog entry (a [short description](https://example.com/a_(b)) for users):';
const body = (category: string, text = entry) =>
  `${categoryHeading}\n${category}\n\n${entryHeading}\n${text}\n\n### Documentation\n- [ ] Written\n`;
const clean = body('- Bug Fix (user-visible misbehavior)');

test.each(
  Object.entries({
    clean,
    CRLF: clean.replaceAll('\n', '\r\n'),
    'a byte-order mark and hard spaces': `\ufeff${body('-\u00a0Bug\u00a0Fix ')}`,
    'case and spaces': body('*   BUGFIX.'),
    'values on the lines of the headings': `Changelog category: bug fix\nChangelog entry: ${entry}`,
    'bold headings': `**Changelog category:** Bug Fix\n\n__Changelog entry__:\n\n- ${entry}`,
    'underlined headings': `Changelog category\n---\nBug Fix\n\nChangelog entry\n===\n${entry}`,
    quoted: clean.replace(/^/gm, '> '),
    'the rest commented out': body('<!--\n- New Feature\n-->\n- Bug Fix <!-- or Improvement -->'),
    'ticked boxes': body('- [ ] New Feature\n- [x] Bug Fix\n- [ ] Improvement'),
    'the rest struck out': body('- ~~New Feature~~\n- **Bug Fix**'),
    'a remark below': body('- Bug Fix\n\nFound by the fuzzer:\n- twice'),
    'a wrapped entry': body('- Bug Fix', entry.replace(' with', '\nwith')),
    'the dots left above the entry': body('- Bug Fix', `...\n${entry}`),
    'details after the entry': body('- Bug Fix', `${entry}\n\nThe cause was a stale pointer.`),
    'an example in a code block': `\`\`\`\n${body('- New Feature', 'Other.')}\`\`\`\n${clean}`,
    'a sentence that starts like a heading': `Changelog entry is below.\n\n${clean}`,
  }),
)('a body reads the same with %s', (_, text) => {
  expect(readChangelogEntry(text)).toEqual({
    category: { name: 'Bug Fix', label: 'pr-bugfix', entry: true },
    entry,
    problems: [],
  });
});

test('each category is told from those whose names contain it', () => {
  for (const category of defaultCategories) {
    expect(readChangelogEntry(body(`- ${category.name} (a tail) or more`)).category).toBe(category);
  }
});

test.each([
  [null, [/no "Changelog category" heading.*"Bug Fix"/, /no "Changelog entry" heading/]],
  [`<!-- never closed\n${clean}`, [/no "Changelog category"/, /no "Changelog entry"/]],
  [body(''), [/names no category/]],
  [body('- Bug Fxi (visible)'), [/"Bug Fxi" is not a changelog category. Did you mean "Bug Fix"\?/]],
  [body('- Bug Fix\n\n- Improvement'), [/lists 2 categories: "Bug Fix", "Improvement". Leave one/]],
  [body(defaultCategories.map(({ name }) => `- ${name}`).join('\n'), '...'), [/lists 11/, /only "..."/]],
  [body('- Bug Fix', ''), [/"Changelog entry" is empty/]],
  [body('- Bug Fix', '<!-- Write here -->'), [/is empty/]],
  [body('- Bug Fix', '\n> Information about the checks'), [/is empty/]],
  [body('- Bug Fix', 'TODO'), [/holds only "TODO"/]],
  [body('- Bug Fix', 'Closes #12.'), [/holds only "Closes #12."/]],
  [body('- Not for changelog (changelog entry is not required)', '...'), []],
])('says exactly what is missing, case %#', (text, problems) => {
  expect(readChangelogEntry(text).problems).toEqual(
    problems.map((pattern) => expect.stringMatching(pattern)),
  );
});

test("a fork's own categories replace upstream's", () => {
  const own = [{ name: 'Исправление', label: 'fix', entry: true }];
  expect(readChangelogEntry(body('- ИСПРАВЛЕНИЕ'), own).category?.label).toBe('fix');
  expect(readChangelogEntry(clean, own).problems).toEqual([expect.stringContaining('"Исправление"')]);
});

test('a body without problems always has a category, and an entry where one is needed', () => {
  const pieces = [
    categoryHeading,
    entryHeading,
    '- Bug Fix',
    'Documentation',
    '<!--',
    '-->',
    '```',
    '(',
    'x',
  ];
  const bodies = fc.array(fc.constantFrom(...pieces, '\n', '\n', '\n'), { size: 'medium' });
  fc.assert(
    fc.property(bodies, (parts) => {
      const read = readChangelogEntry(parts.join(''));
      expect(read.problems.length === 0).toBe(Boolean(read.category && (read.entry || !read.category.entry)));
    }),
    { seed: 1, numRuns: 500 },
  );
});
