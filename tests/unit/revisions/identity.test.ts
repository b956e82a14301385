import { expect, test } from 'vitest';
import { assignStoredData } from '../../../revisions/identity/assign.ts';
import { findNamed } from '../../../revisions/identity/names.ts';

const stored = (name: string, forgeId: number | null, more = {}) => ({
  name,
  forgeId,
  folder: name,
  names: [name],
  hasMirror: true,
  ...more,
});
const asked = (given: string, id?: number, name = given) => ({ given, found: id && { id, name } });

test.for([
  ['a new repository', [asked('a/B', 1, 'a/b')], [], [' > a/b in a/b']],
  ['a rename, by the old name', [asked('a/b', 1, 'a/c')], [stored('a/b', 1)], ['a/b > a/c in a/b']],
  ['a rename, by the new name', [asked('a/c', 1)], [stored('a/b', 1)], ['a/b > a/c in a/b']],
  ['both names', [asked('a/b', 1, 'a/c'), asked('a/c', 1)], [stored('a/b', 1)], ['a/b > a/c in a/b']],
  ['a name that was taken', [asked('a/b', 2)], [stored('a/b', 1)], [' > a/b in a/b@2', 'a/b > a/b@1 in a/b']],
  [
    'names that were swapped',
    [asked('a/b', 2), asked('a/c', 1)],
    [stored('a/b', 1), stored('a/c', 2)],
    ['a/c > a/b in a/c', 'a/b > a/c in a/b'],
  ],
  [
    'two spellings',
    [asked('a/b', 1)],
    [stored('a/b', 1, { hasMirror: false }), stored('a/B', 1)],
    ['a/b,a/B > a/b in a/B'],
  ],
  ['no answer, and a known name', [asked('A/b')], [stored('a/b', 1)], ['a/b > a/b in a/b']],
] as [string, any, any, string[]][])('whose data is whose: %s', ([, names, data, wanted]) => {
  const { served, displaced } = assignStoredData(names, data);
  expect([...served, ...displaced].map(({ from, to }) => `${from} > ${to.name} in ${to.folder}`)).toEqual(
    wanted,
  );
});

test('data that may be of a renamed repository is not passed over', () => {
  const data = [stored('a/b', null, { isInDoubt: true })];
  expect(() => assignStoredData([asked('a/c', 1)], data)).toThrow('GitHub did not answer');
});

test('a former name counts only when no repository has it', () => {
  const all = [stored('a/c', 1, { names: ['a/a', 'a/b', 'a/c'] }), stored('a/b', 2)];
  const ids = ['A/B', 'a/a', 'a/d'].map((name) => findNamed(all, name, (each) => each)?.forgeId);
  expect(ids).toEqual([2, 1, undefined]);
});
