import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { expect } from 'vitest';
import { filesWithMarkers } from '../../backports/pick/markers.ts';
import { Git } from '../../infra/git/git.ts';
import { conflictMarkers } from '../../infra/text/conflict-markers.ts';
import { test } from '../support/fixtures.ts';
import { runJob } from '../support/jobs.ts';

const conflict = (size: number) =>
  `${'<'.repeat(size)} ours\na;\n${'='.repeat(size)}\nb;\n${'>'.repeat(size)} theirs\n`;

test("the guard and the style rule go by each file's conflict-marker-size", async ({ repo }) => {
  const from = repo.commit({
    '.gitattributes': '*.long conflict-marker-size=32\n',
    'sub/.gitattributes': '*.short conflict-marker-size=3\n',
    'heading.rst': 'Usage\n',
    'middle.c': 'a;\nb;\n',
  });
  const to = repo.commit({
    'a.long': conflict(32).replaceAll('\n', '\r\n'),
    'half "é".long': `a;\n${'>'.repeat(32)} theirs\n`,
    'banner.c': `${'>'.repeat(32)} start\n`,
    'doctest.py': '>>> 1 + 1\n',
    'heading.rst': 'Usage\n=======\n',
    'heading.py': '"""\nExample\n=======\n"""\n',
    'middle.c': 'a;\n=======\nb;\n',
    'sub/a.short': conflict(3),
  });
  const git = new Git(repo.root);
  expect(await filesWithMarkers(git, from, to)).toEqual([
    'a.long',
    'half "é".long',
    'middle.c',
    'sub/a.short',
  ]);
  expect(await filesWithMarkers(git, from, to, { from, to })).toEqual([]);

  const { tests } = await runJob(repo, { kind: 'style', rules: ['conflict-markers'] });
  expect(tests['conflict-markers'].info.match(/^.*:\d+/gm).sort()).toEqual([
    'a.long:1',
    'a.long:5',
    'half "é".long:2',
    'sub/a.short:1',
    'sub/a.short:5',
  ]);
});

test('markers are found exactly when git merge-file leaves a conflict', ({ repo }) => {
  const line = fc.constantFrom('a;', 'b;', 'c;', '', 'Heading\n=======', 'x << 1');
  const merges = fc.record({
    sides: fc.array(fc.array(line, { maxLength: 4 }), { minLength: 3, maxLength: 3 }),
    size: fc.oneof(fc.constant(7), fc.integer({ min: 1, max: 64 })),
    style: fc.constantFrom('--no-diff3', '--diff3', '--zdiff3'),
    end: fc.constantFrom('\n', '\r\n'),
  });
  const seen = new Set<boolean>();
  fc.assert(
    fc.property(merges, ({ sides, size, style, end }) => {
      const [ours, base, theirs] = sides.map((lines) => `${lines.join('\n')}\n`.replaceAll('\n', end));
      repo.write({ ours, base, theirs });
      const args = ['merge-file', '-p', style, `--marker-size=${size}`, 'ours', 'base', 'theirs'];
      const { status, stdout } = spawnSync('git', args, { cwd: repo.root, encoding: 'utf8' });
      const found = conflictMarkers({ path: 'a.md', lines: stdout.split('\n'), sizes: [size] });
      // Its exit code is the number of conflicts.
      expect(found.filter(({ sign }) => sign === '<')).toHaveLength(status);
      expect(found.filter(({ sign }) => sign === '>')).toHaveLength(status);
      expect(found.length > 0).toBe(status > 0);
      seen.add(status > 0);
    }),
    { seed: 1, numRuns: 100 },
  );
  expect(seen.size).toBe(2);
});
