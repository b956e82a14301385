import { expect, test } from 'vitest';
import { conflictMarkers } from '../../../infra/text/conflict-markers.ts';

const whole = (size: number) => `${'<'.repeat(size)} a\nx\n${'='.repeat(size)}\ny\n${'>'.repeat(size)} b`;

test.for([
  ['a.c', 7, whole(7), '<>'],
  ['a.md', 7, whole(7).replaceAll('\n', '\r\n'), '<>'],
  ['a.c', 7, '<<<<<<<\r\nx;\r\n||||||| base\r\ny;\r\n=======\r\n>>>>>>>\r', '<|=>'],
  ['a.c', 32, whole(32), '<>'],
  ['a.c', 3, whole(3), '<>'],
  ['a.c', 32, `${'>'.repeat(32)} b`, '>'],
  ['a.c', 7, whole(8), '<>'],
  ['a.c', 7, whole(32), '<>'],
  ['a.c', 7, '  return x;\n=======\n  return y;', '='],
  ['a.c', 32, whole(7), ''],
  ['a.c', 7, whole(3), ''],
  ['a.c', 7, `${'<'.repeat(20)} begin\nx\n${'>'.repeat(20)} end`, ''],
  ['a.md', 7, 'Heading\n=======', ''],
  ['a.rst', 7, '=======\n`run()`\n=======', ''],
  ['doc/README', 7, 'Why?\r\n=======\r', ''],
  ['a.py', 7, 'Returns\n=======', ''],
  ['a.md', 7, '|||||||\n> quote\n>>>>>>>x\n <<<<<<< a\n======= a', ''],
] as const)('%s with size %i: %j has "%s"', ([path, size, text, signs]) => {
  const found = conflictMarkers({ path, lines: text.split('\n'), sizes: [size] });
  expect(found.map(({ sign }) => sign).join('')).toBe(signs);
});
