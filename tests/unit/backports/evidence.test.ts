import { expect, test } from 'vitest';
import { compareTitles, judge, leavesOut, undoes } from '../../../backports/pick/evidence.ts';
import { editsIn, likenessOf } from '../../../backports/pick/likeness.ts';

test.for([
  ['Fix the bound (release-7.5)', 'same'],
  ['[7.5] fix the bound', 'same'],
  ['Backport #7 to 25.3: Fix the bound', 'same'],
  ['Fix the bound to release-7.5', 'same'],
  ['Storage: fix the bound', 'close'],
  ['Fix the leak', 'other'],
  ['Backport #7 to 25.3: Speed up the parser', 'other'],
  ['', 'other'],
])('beside "Fix the bound", the title "%s" is %s', ([title, expected]) => {
  expect(compareTitles('Fix the bound', title)).toBe(expected);
});

test.for([
  // The case; the same number; the title; covered; explained; the fix still applies; the verdict.
  ['a follow-up that names it', true, 'other', 0, 0, true, 'other'],
  ["upstream's number, on the same file", true, 'other', 0.1, 0.2, false, 'other'],
  ['other work under the same title', false, 'same', 0.1, 0.1, true, 'other'],
  ['a large change that has its words by chance', true, 'other', 0.9, 0.01, false, 'other'],
  ['a port in other words', true, 'other', 0.9, 0.7, false, 'same'],
  ['a port by hand', false, 'same', 0.7, 0.3, false, 'same'],
  ['a port that left a part out', true, 'same', 0.9, 1, true, 'unsure'],
  ['half a port', false, 'same', 0.5, 1, false, 'unsure'],
  ['its number and title on another diff', true, 'same', 0, 0, false, 'unsure'],
  ['a close title on a diff that is half alike', false, 'close', 0.5, 0.5, false, 'unsure'],
] as const)('%s', ([, number, title, covered, explained, stillApplies, verdict]) => {
  expect(judge({ number, title }, { covered, explained }, stillApplies)).toBe(verdict);
});

test.for([
  ['Revert "Fix"', 0.2, true],
  ['Revert "Fix"', 0, false],
  ['Take it out', 1, true],
  ['Revert "Theirs"', 0.2, false],
] as const)('"%s" that undoes %d of "Fix" reverts it: %s', ([title, share, expected]) => {
  expect(undoes(title, 'Fix', share)).toBe(expected);
});

const edit = (path: string, line: string) =>
  editsIn(`diff --git a/${path} b/${path}\n@@ -1 +1 @@\n-read(at)\n+${line}\n`);

test.for([
  ['the same edit in a folder that moved', edit('old/a.c', 'read(min(at, size))'), 1, 1],
  ['the edit and more', edit('a.c', 'read(min(at, size), true, 0)'), 1, 0.5],
  ['another edit of that line', edit('a.c', 'read(at + 1)'), 0, 0],
  ['the same edit in another file', edit('b.c', 'read(min(at, size))'), 0, 0],
] as const)('likeness of %s', ([, other, covered, explained]) => {
  expect(likenessOf(edit('src/a.c', 'read(min(at, size))'), other)).toEqual({ covered, explained });
});

test.for([
  // The case; the files that a pick would still change; those of them that conflict; whether a part is left out.
  ['an adapted file', ['src/a.c'], ['src/a.c'], false],
  ['the same in a folder that moved', ['old/a.c'], ['old/a.c'], false],
  ['a hunk that still applies', ['src/a.c'], [], true],
  ['an untouched file that applies', ['src/a.c', 'src/b.c'], ['src/a.c'], true],
  ['an untouched file that conflicts', ['src/b.c'], ['src/b.c'], true],
  ['tests and notes', ['tests/a.tcl', 'src/gtest_a.cpp', 'a_test.go', 'docs/a.html', 'NEWS.md'], [], false],
  ['a file whose name only looks like a test', ['src/latest.c'], [], true],
] as const)('a port with %s', ([, pending, conflicts, expected]) => {
  expect(leavesOut({ fix: ['src/a.c', 'src/b.c'], port: ['src/a.c'], pending, conflicts })).toBe(expected);
});

test('a fix of tests alone needs all its tests', () => {
  const fix = ['tests/a', 'tests/b'];
  expect(leavesOut({ fix, port: ['tests/a'], pending: ['tests/b'], conflicts: [] })).toBe(true);
});
