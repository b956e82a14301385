import { expect, test } from 'vitest';
import { clashesOf, writersOf } from '../../../backports/pick/clashes.ts';
import { isWideReformat } from '../../../backports/pick/reformat.ts';

const hunk = (from: number, removed: number, added: number, newText = '') => ({
  from,
  removed,
  to: from,
  added,
  oldText: '',
  newText,
});
const line = (at: number) => ({ at, isGap: false });
const gap = (at: number) => ({ at, isGap: true });

test.for([
  ['the same line', hunk(5, 1, 1), [[line(5)]]],
  ['the line before', hunk(4, 1, 1), [[line(4)]]],
  ['the line after', hunk(6, 1, 1), [[line(6)]]],
  ['a line further away', hunk(7, 1, 1), []],
  ['a long block, of which only the neighbours count', hunk(0, 20, 0), [[line(4), line(5), line(6)]]],
  ['more lines right after', hunk(6, 0, 2), [[gap(6)]]],
  ['the very edit of the fix', hunk(5, 1, 1, 'fix'), []],
] as const)('a fix of line 5, on a branch that differs in %s', ([, branch, clashes]) => {
  expect(clashesOf([hunk(5, 1, 1, 'fix')], [branch])).toEqual(clashes);
});

test.for([
  ['the newest writer of a line', [line(5)], { b: hunk(5, 1, 1), a: hunk(5, 1, 1) }, ['b']],
  ['a writer for each line', [line(5), line(6)], { b: hunk(6, 1, 1), a: hunk(5, 1, 1) }, ['b', 'a']],
  ['a line that has moved down since', [line(8)], { b: hunk(0, 0, 3), a: hunk(5, 1, 1) }, ['a']],
  ['a line that has moved up since', [line(3)], { b: hunk(0, 2, 0), a: hunk(5, 1, 1) }, ['a']],
  ['what deleted the lines that the branch has', [gap(5)], { b: hunk(5, 1, 1), a: hunk(5, 2, 0) }, ['a']],
  ["nobody, for the branch's own edit", [line(5)], { a: hunk(9, 1, 1) }, []],
] as const)('a clash needs %s', ([, clash, edits, writers]) => {
  const history = Object.entries(edits).map(([commit, each]) => ({ commit, hunks: [each] }));
  expect(writersOf([...clash], history)).toEqual(writers);
});

test.for([
  ['indentation', 'f(a, b);', '  f(a,\n    b);', 10, 500, true],
  ['sorted includes', '#include "b"\n#include "a"', '#include "a"\n#include "b"', 10, 500, true],
  ['a few files of a large tree', 'f(a, b);', '  f(a, b);', 9, 500, false],
  ['half of a small tree', 'f(a, b);', '  f(a, b);', 3, 6, true],
  ['a new name', 'f(a, b);', 'g(a, b);', 100, 500, false],
] as const)('a wide reformat: %s', ([, oldText, newText, count, filesInTree, verdict]) => {
  const file = { path: 'a.c', mode: '100644', id: '1' };
  const diff = { before: file, after: file, hunks: [{ ...hunk(0, 1, 1), oldText, newText }] };
  expect(isWideReformat(Array(count).fill(diff), filesInTree)).toBe(verdict);
});
