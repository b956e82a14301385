import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect } from 'vitest';
import { colour } from '../../dashboard/pages/job/ansi.ts';
import { layOut } from '../../dashboard/pages/run/layout.ts';
import { openDatabase } from '../../infra/db/database.ts';
import { contentsOf } from '../../infra/storage/contents.ts';
import { folderStorage } from '../../infra/storage/folder.ts';
import { pack } from '../../infra/storage/pack.ts';
import { LogLines } from '../../runs/browse/log-lines.ts';
import { Logs } from '../../runs/logs.ts';
import { test } from '../support/fixtures.ts';

test('a growing log reads and searches by line as a plain split would', async ({ folder }) => {
  const db = openDatabase(join(folder, 'db'));
  const repo = 'acme/engine';
  await db
    .insertInto('runs')
    .values({ repo, workflow: '', subject: '', origin: '', status: '', createdAt: 0 })
    .execute();
  const logs = new Logs(folderStorage(folder), folder);
  // Pieces end on, just before and just after the edges of the index's blocks and of the stream's chunks.
  const piece = fc.constantFrom(
    '\n',
    'a\n',
    'é',
    'Nee\x1b[1mdle\r\n',
    'x'.repeat(65_533),
    'x'.repeat(2 ** 18 - 1),
    `${'y'.repeat(1023)}\n`.repeat(256),
  );
  const property = fc.asyncProperty(
    fc.array(fc.array(piece, { maxLength: 5 }), { maxLength: 3 }),
    fc.nat(),
    async (writes, pick) => {
      const attempt = { repo, runId: 1, position: 0, pool: '', status: '', queuedAt: 0 };
      const { id: attemptId } = await db
        .insertInto('attempts')
        .values(attempt)
        .returning('id')
        .executeTakeFirstOrThrow();
      let whole = '';
      for (const pieces of writes) {
        await logs.write(attemptId, Buffer.byteLength(whole), Buffer.from(pieces.join('')));
        whole += pieces.join('');
        const lines = whole === '' ? [] : whole.replace(/\n$/, '').split('\n');
        const log = await LogLines.open(db, logs, { repo, attemptId });
        const from = 1 + (pick % (lines.length + 1));
        const start = (line: string) => line.replace(/\r$/, '').slice(0, 1500);
        expect(log.total).toBe(lines.length);
        expect((await log.read(from, 3)).map(start)).toEqual(lines.slice(from - 1, from + 2).map(start));
        expect((await log.search('needle', 1)).lines).toEqual(
          lines.flatMap((line, at) => (line.includes('Nee') ? at + 1 : [])),
        );
      }
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 60 });
  await db.destroy();
});

test('each file of an archive is found where it lies, whatever its name', async ({ folder, repo }) => {
  const files = {
    empty: '',
    'large.bin': 'z'.repeat(700_000),
    [`${'deep/'.repeat(60)}журнал.log`]: 'far',
    'last one': 'end',
  };
  mkdirSync(repo.path('out'));
  repo.write(Object.fromEntries(Object.entries(files).map(([path, content]) => [`out/${path}`, content])));
  const storage = folderStorage(folder);
  await storage.put('archive', Readable.from(await pack(repo.path('out'))));
  const found = {};
  for (const { path, start, size } of (await contentsOf(storage, 'archive')).members)
    found[path] = await text(await storage.get('archive', { start, end: start + size }));
  expect(found).toEqual(files);
});

test('a log line keeps its text, whatever steers the terminal', () => {
  const lines = [
    '\x1b[1;31mred',
    'still red\x1b[0m plain',
    '',
    '\x1b]8;;http://a\x07link\x1b]8;;\x07\x1b[K',
    '\x1b[32mcut \x1b[3…',
    'after',
  ];
  const coloured = colour(lines);
  expect(coloured.map((spans) => spans.map(({ text }) => text).join(''))).toEqual([
    'red',
    'still red plain',
    '',
    'link',
    expect.stringMatching(/^cut /),
    'after',
  ]);
  expect([coloured[1][0].style?.fontWeight, coloured[1][1].style, coloured[5][0].style]).toEqual([
    700,
    undefined,
    undefined,
  ]);
});

test('a graph of 150 jobs fits a screen and a half, with no box over another', () => {
  const jobs: any[] = [];
  function add(group: string, variants: number, shards: number, after: string[]) {
    const leaders = jobs.flatMap((job, position) => (after.includes(job.group) ? position : []));
    for (let at = 0; at < variants * shards; at++)
      jobs.push({ group, variant: variants > 1 ? `v${at % variants}` : '', leaders });
  }
  add('Style', 1, 1, []);
  add('Fast test', 1, 1, ['Style']);
  add('Build', 8, 1, ['Style', 'Fast test']);
  for (const name of ['Stateless', 'Integration', 'Stateful', 'Performance'])
    add(name, 5, 5, ['Build', 'Fast test']);
  for (const name of ['Stress', 'Upgrade', 'Unit', 'Fuzz', 'Install', 'Logic', 'Compatibility', 'Bench'])
    add(name, 5, 1, ['Build']);
  const { boxes, edges, width, height } = layOut(jobs, 1440);
  expect([jobs.length, boxes.length, edges.length]).toEqual([150, 4, 3]);
  expect([width <= 1440, height < 1200]).toEqual([true, true]);
  for (const [at, box] of boxes.slice(1).entries())
    expect(box.x).toBeGreaterThan(boxes[at].x + boxes[at].width);
});
