import { expect, test } from 'vitest';
import { mayHoldAsked } from '../../../jobs/integration/selection.ts';
import { testsInSource } from '../../../jobs/integration/source-list.ts';

test.for<[string, string[]]>([
  ['def test_a(x):\r\n  pass\r\nasync def test_b(): pass\r\ndef helper(): pass', ['test_a', 'test_b']],
  ['class TestA:\n  def test_a(self): pass\nclass B:\n  def test_b(self): pass', ['TestA::test_a']],
  ['def test_a():\n  def test_inner(): pass\ndef test_a(): pass', ['test_a']],
  ['text = """\ndef test_quoted(): pass\n"""\n# """\nquote = \'"""\'\ndef test_a(): """b"""', ['test_a']],
])('the source %j has the tests %j', ([source, names]) => {
  expect(testsInSource(source)).toEqual(names);
});

test.for<[string[] | undefined, string[]]>([
  [['a/test.py::test_one[1]'], ['a']],
  [
    ['a/test.py::test_one', 'b/test.py::'],
    ['a', 'b'],
  ],
  [['test.py::test_one'], ['a', 'b', 'c']],
  [['a/test.py::test_one|two'], ['a', 'b', 'c']],
  [
    ['a/test.py::test_one', 'two'],
    ['a', 'b', 'c'],
  ],
  [['none/test.py::test_one'], ['a', 'b', 'c']],
  [undefined, ['a', 'b', 'c']],
])('--test %j imports the folders %j', ([tests, imported]) => {
  const units = ['a', 'b', 'c'].map((name) => ({ name, path: `it/${name}`, files: [`it/${name}/test.py`] }));
  expect(mayHoldAsked({ tests }, units).map(({ name }) => name)).toEqual(imported);
});
