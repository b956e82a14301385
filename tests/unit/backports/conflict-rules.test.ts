import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isTooTangled, mayLeaveOut, unknownNames } from '../../../backports/resolution/doubts.ts';
import { applyEdits } from '../../../backports/resolution/edits.ts';
import { resolveFile } from '../../../backports/resolution/file.ts';
import { pairedEdits } from '../../../backports/resolution/line-edits.ts';
import { linesLost, placeStray, straysOf } from '../../../backports/resolution/missing-code.ts';
import { describeOmissions } from '../../../backports/resolution/omissions.ts';
import { hunkRules } from '../../../backports/resolution/rules.ts';
import { parsesWorse } from '../../../backports/resolution/syntax.ts';
import { unlikePatches } from '../../../backports/resolution/unlike.ts';

function resolve(base: string, branch: string, fix: string, path = 'a.c') {
  const pieces = resolveFile(path, { base, branch, fix });
  if (pieces.some(({ result }) => result === undefined)) return undefined;
  return {
    text: pieces.map(({ result }) => result).join(''),
    rules: [...new Set(pieces.flatMap(({ rules }) => rules))].join(),
    lost: pieces.flatMap(({ strays }) => strays.flatMap(linesLost)),
  };
}

const includes = (names: string) => [...names].map((name) => `#include <${name}.h>\n`).join('');
const block = (name: string) => `int ${name}(void) {\n  return ${name}_value;\n}\n\n`;
const bom = '\xef\xbb\xbf';

describe('rules', () => {
  // The rule, then the base, the branch, the fix and the result.
  test.each([
    ['adjacent-edits', 'a\nb\n', 'A\nb\n', 'a\nB\n', 'A\nB\n'],
    ['adjacent-edits', 'a\nb\nc\n', 'a\nc\n', 'a\nb\nnew\nc\n', 'a\nnew\nc\n'],
    ['adjacent-edits', 'a\nb\n', 'a\nB', 'a\nb\nc\n', 'a\nB\nc\n'],
    ['adjacent-edits', 'a\r\nb\r\n', 'A\r\nb\r\n', 'a\r\nB\r\n', 'A\r\nB\r\n'],
    ['adjacent-edits', 'a\nb\n', `${bom}A\r\nb\r\n`, 'a\nB\nc\n', `${bom}A\r\nB\r\nc\r\n`],
    ['adjacent-edits', 'a\nb\n', 'caf\xe9\xa0\nb\n', 'a\n\x85\xff\n', 'caf\xe9\xa0\n\x85\xff\n'],
    ['white-space', 'f(a, b);\n', 'f(a,\n  b);\n', 'f(a, c);\n', 'f(a,\n  c);\n'],
    [
      'white-space',
      '  a();\n  b();\n',
      '\ta();\n\tb();\n',
      '  a();\n  c();\n  b();\n',
      '\ta();\n\tc();\n\tb();\n',
    ],
    ['within-line', 'f(a, b, c);\n', 'f(A, b, c);\n', 'f(a, b, 3);\n', 'f(A, b, 3);\n'],
    ['within-line', 'say("a b", x);\n', 'say("a  b", x);\n', 'say("a b", y);\n', 'say("a  b", y);\n'],
    ['both-added', includes('az'), includes('acdz'), includes('abcz'), includes('abcdz')],
    ['both-added', `${bom}z\n`, `${bom}x\nz\n`, `${bom}y\nz\n`, `${bom}x\ny\nz\n`],
    [
      'both-added',
      'L(\n  a,\n)\n',
      'L(\n  a,\n  c,\n)\n',
      'L(\n  a,\n  b,\n)\n',
      'L(\n  a,\n  c,\n  b,\n)\n',
    ],
    [
      'both-added',
      block('a'),
      block('a') + block('b'),
      block('a') + block('c'),
      ['a', 'b', 'c'].map(block).join(''),
    ],
    ['list-addition', includes('abde'), includes('ae'), includes('abcde'), includes('ace')],
    [
      'renamed',
      'use(max_size);\n\n\nend(max_size);\n',
      'use(limit);\n\n\nend(limit);\n',
      'use(max_size + 1);\n\ncheck(max_size);\n\nend(max_size);\n',
      'use(limit + 1);\n\ncheck(limit);\n\nend(limit);\n',
    ],
  ])('%s: %j, %j and %j', (rules, base, branch, fix, text) => {
    expect(resolve(base, branch, fix)).toEqual({ text, rules, lost: [] });
  });

  test.each([
    ['two values', 'x = 1;\n', 'x = 2;\n', 'x = 3;\n'],
    ['two names for a value', 'x = LOW;\n', 'x = MID;\n', 'x = HIGH;\n'],
    ['two parts of a number', 'x = 1.5;\n', 'x = 2.5;\n', 'x = 1.7;\n'],
    ['two parts of an operator', 'if (a < b)\n', 'if (a > b)\n', 'if (a <= b)\n'],
    ['two new values for a name', 'a\nz\n', 'a\nx = 1;\nz\n', 'a\nx = 2;\nz\n'],
    ['two new returns', 'a\nz\n', 'a\nreturn b;\nz\n', 'a\nreturn c;\nz\n'],
    ['two versions of a new function', '', block('f'), block('f').replace('f_value', '0')],
    ['a line that the branch changed and the fix removes', 'a\nf(b);\nc\n', 'a\nf(b, 1);\nc\n', 'a\nc\n'],
    ['a line that the branch rewrote', 'grow(p, size);\n', 'reserve(p, 3);\n', 'grow(p, size, 1);\n'],
  ])('a person must settle %s', (_, base, branch, fix) => {
    expect(resolve(base, branch, fix)).toBeUndefined();
  });

  test('where indentation has meaning, new lines follow a block that moved', () => {
    const [base, moved] = ['a()\nb()\n', 'if x:\n  a()\n  b()\n'];
    expect(resolve(base, moved, 'a()\nc()\nb()\n', 'a.py').text).toBe('if x:\n  a()\n  c()\n  b()\n');
    expect(resolve(base, 'a()\nc()\nb()\n', moved, 'a.py')).toBeUndefined();
  });

  test('an edit to lines that the branch lacks is left out, and listed', () => {
    expect(resolve('a\nb\nf(1);\nc\nd\n', 'a\nd\n', 'A\nb\nf(2);\nc\nd\n')).toEqual({
      text: 'A\nd\n',
      rules: 'adjacent-edits',
      lost: ['-f(1);\n', '+f(2);\n'],
    });
  });

  test('an edit follows its code to the one place that has it', () => {
    const code = 'int sum(int a, int b) {\n  return a - b;\n}\n';
    const [stray] = straysOf(code, code.replace('-', '+'));
    const indented = (text: string) => `class X {\n${text.replace(/^(?=.)/gm, '  ')}};\n`;
    expect(placeStray(stray, indented(code))).toBe(indented(code.replace('-', '+')));
    expect(placeStray(stray, code + code)).toBeUndefined();
    expect(placeStray(stray, 'int other() {\n  return a - b;\n}\n')).toBeUndefined();
  });
});

describe('no line of either side is lost unsaid', () => {
  const edit = fc.record({
    kind: fc.constantFrom('add', 'cut', 'first', 'second', 'indent', 'wrap'),
    at: fc.nat(6),
    length: fc.nat(2),
  });
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });

  /** Every word that an edit brings in is new, so that it can be traced. */
  function edited(base: string[], side: string, changes: { kind: string; at: number; length: number }[]) {
    const rows = [...base];
    for (const [n, { kind, at, length }] of changes.entries()) {
      const [word, row] = [`${side}_${n}`, rows[at] ?? ''];
      if (kind === 'add') rows.splice(at, 0, `M(${word}),\n`);
      else if (kind === 'cut') rows.splice(at, length + 1);
      else if (kind === 'indent') rows[at] = row && `  ${row}`;
      else if (kind === 'wrap') rows[at] = row.replace(', ', ',\n ');
      else rows[at] = row.replace(kind === 'first' ? /a_\d/ : /b_\d/, word);
    }
    return rows.join('');
  }
  const words = (text: string): string[] => text.match(/[a-z]+_\d/g) ?? [];

  test('by any rule', () => {
    const rows = Array.from({ length: 7 }, (_, at) => `M(k_${at}, a_${at}, b_${at}),\n`);
    const base = rows.join('');
    const used = new Set<string>();
    const property = fc.property(edits, edits, (ours, theirs) => {
      const [branch, fix] = [edited(rows, 'branch', ours), edited(rows, 'fix', theirs)];
      const merged = resolve(base, branch, fix);
      if (!merged) return;
      for (const rule of merged.rules.split(',')) used.add(rule);
      if (merged.lost.length > 0) used.add('missing-code');
      const wrong: string[] = [];
      const said = words(merged.lost.join(''));
      for (const word of new Set(words(base + branch + fix))) {
        const [inBase, onBranch, inFix] = [base, branch, fix].map((side) => side.includes(word));
        const wanted = inBase ? onBranch && inFix : true;
        const times = words(merged.text).filter((each) => each === word).length;
        // Only the fix's part may be left out, and only when it is listed.
        if (times !== Number(wanted) && (inBase === inFix || !said.includes(word))) wrong.push(word);
      }
      expect(wrong).toEqual([]);
    });
    fc.assert(property, { seed: 15, numRuns: 2000 });
    expect([...used]).toEqual(expect.arrayContaining([...Object.keys(hunkRules), 'renamed', 'missing-code']));
  });

  test('by the diff', () => {
    const lines = fc.array(fc.constantFrom('a b\n', 'a c\n', '}\n', '\n', '  d\n', 'e\n'), { maxLength: 14 });
    const property = fc.property(lines, lines, (older, newer) => {
      expect(applyEdits(older, pairedEdits(older, newer))).toEqual(newer);
    });
    fc.assert(property, { seed: 15, numRuns: 1000 });
  });
});

describe('doubts', () => {
  test.each([
    ['a.c', 'int f() { return g(1); }\n'],
    ['a.cpp', 'namespace n { template <class T> T f() { return g(1); } }\n'],
    ['a.py', 'def f():\n    return g(1)\n'],
    ['a.rs', 'fn f() -> u8 { g(1) }\n'],
    ['a.go', 'package a\nfunc f() int { return g(1) }\n'],
    ['A.java', 'class A { int f() { return g(1); } }\n'],
    ['a.js', 'function f() { return g(1); }\n'],
    ['a.ts', 'function f(): number { return g(1); }\n'],
    ['a.rb', 'def f\n  g(1)\nend\n'],
    ['A.cs', 'class A { int F() { return g(1); } }\n'],
  ])('%s is refused only if it parses worse than its sides', async (path, base) => {
    const [good, broken] = [base.replace('(1)', '(1, 2)'), base.replace('(1)', '(1, 2))')];
    expect(await parsesWorse(path, { base, branch: base, fix: good }, good)).toBe(false);
    expect(await parsesWorse(path, { base, branch: base, fix: good }, broken)).toBe(true);
    expect(await parsesWorse(path, { base, branch: base, fix: broken }, broken)).toBe(false);
  });

  test('a name that only the newer file has', () => {
    const sides = { base: 'int max_size; // old_note\n', branch: 'int n;\n', fix: '' };
    expect(unknownNames(sides, 'int n = max_size + new_name; // old_note\n')).toEqual(['max_size']);
  });

  test('only a small change to missing code may be left out', () => {
    expect(mayLeaveOut(straysOf('a\nb\n', 'a\nB\n'))).toBe(true);
    expect(mayLeaveOut(straysOf('a\nb\n', 'a\nnew\nb\n'))).toBe(false);
    expect(mayLeaveOut(straysOf('a\nb\n', `a\n${'B\n'.repeat(20)}`))).toBe(false);
  });

  test('a large fix with many conflicts', () => {
    const pieces = (fix: string) =>
      resolveFile('a.c', { base: 'a\nb\n', branch: 'A\nb\n', fix: `a\n${fix}` });
    expect(isTooTangled(Array(3).fill(pieces('B\n')).flat())).toBe(false);
    expect(isTooTangled(pieces('B\n'.repeat(60)))).toBe(false);
    expect(
      isTooTangled(
        Array(3)
          .fill(pieces('B\n'.repeat(20)))
          .flat(),
      ),
    ).toBe(true);
  });
});

test('a test that is left out is said first', () => {
  expect(
    describeOmissions([{ path: 'src/latest.c', lines: ['-a', '+b'] }, { path: 'src/gtest_a.cpp' }]),
  ).toEqual([
    "Left out: the fix's changes to the TEST src/gtest_a.cpp, which the branch does not have.",
    'Left out: 2 lines of the fix in src/latest.c, for code that the branch does not have.',
  ]);
});

test.each([
  ['the same lines in another file, with other line ends', '-a\r\n+b\r\n', []],
  ['a part that the branch had already', '+b\n', []],
  ['a line that is paired differently', '-a\n-}\n+b\n+}\n', []],
  ['more lines', '-a\n-c\n+b\n+b\n+d\n', [{ path: 'old/a.c', added: 2, removed: 1 }]],
])('a clean pick beside its original: %s', (_, picked, unlike) => {
  const patch = (path: string, lines: string) =>
    `diff --git a/${path} b/${path}\n--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n${lines}`;
  expect(unlikePatches(patch('a.c', '-a\n+b\n'), patch('old/a.c', picked))).toEqual(unlike);
});
