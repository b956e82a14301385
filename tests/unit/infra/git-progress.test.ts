import { expect, test } from 'vitest';
import { progressLines, withoutProgress } from '../../../infra/git/progress.ts';

test('a fetch is silent at first, and then reports every three seconds', () => {
  let now = 0;
  const lines = [];
  const listen = progressLines(
    (line) => lines.push(line),
    () => now,
  );
  for (const progress of [1, 2, 3, 4, 5, 6, 7]) {
    now += 1000;
    listen({ method: 'fetch', stage: 'receiving', progress, processed: progress * 2, total: 200 });
  }
  expect(lines).toEqual(['receiving objects, 3% (6/200)', 'receiving objects, 6% (12/200)']);
});

test.for([
  [
    'Receiving objects:   1% (1/99)\rReceiving objects:  50% (50/99), 1 MiB\rfatal: early EOF\n',
    'fatal: early EOF\n',
  ],
  [
    'remote: Enumerating objects: 9, done.\nremote: Counting objects: 100% (9/9), done.\nfatal: x\n',
    'fatal: x\n',
  ],
  ['Pushing to http://host/a.git\nPOST git-receive-pack (9 bytes)\nremote: GH006\n', 'remote: GH006\n'],
  ['Permission denied (publickey).\r\nfatal: x\n', 'Permission denied (publickey).\r\nfatal: x\n'],
  ['remote: error: only 50% (1/2) of checks passed\n', 'remote: error: only 50% (1/2) of checks passed\n'],
])('the cause in %j is kept, and the progress is not', ([said, kept]) => {
  expect(withoutProgress(said)).toBe(kept);
});
