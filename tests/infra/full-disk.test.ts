import { readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { describe, expect } from 'vitest';
import { sha256 } from '../../infra/digest.ts';
import { unpack } from '../../infra/storage/archive.ts';
import { folderStorage } from '../../infra/storage/folder.ts';
import { pack } from '../../infra/storage/pack.ts';
import { Logs } from '../../runs/logs.ts';
import { launch } from '../support/processes.ts';
import { configWith } from '../support/repository.ts';
import { test as base } from '../support/server.ts';
import { canFillDisks, withSmallDisk } from '../support/small-disk.ts';

const test = base.extend<{ disk: string }>({
  async disk({ folder }, use) {
    const holder = launch([...withSmallDisk(folder, '64k'), 'sh', '-c', 'echo mounted; exec sleep 600']);
    await holder.printed(/mounted/);
    await use(`/proc/${holder.child.pid}/root${folder}`);
    await holder.stop();
  },
});

describe.skipIf(!canFillDisks)('on a disk with room for only a part', () => {
  test('a piece of a log is refused, and is whole when it is sent again', async ({ disk }) => {
    const logs = new Logs(folderStorage(disk), disk);
    const piece = Buffer.alloc(40_000, 'line\n');
    writeFileSync(join(disk, 'filler'), Buffer.alloc(48 << 10));
    await expect(logs.write(1, 0, piece)).rejects.toThrow('ENOSPC');
    rmSync(join(disk, 'filler'));
    await expect(logs.write(1, piece.length, Buffer.from('end'))).rejects.toThrow('lacks its bytes');
    await logs.write(1, 0, piece);
    await logs.write(1, piece.length, Buffer.from('end'));
    expect(await text(await logs.read(1))).toBe(`${piece}end`);
  });

  test('nothing is stored, and no archive counts as unpacked', async ({ disk, repo }) => {
    const content = Buffer.alloc(100_000, 'x');
    for (const pieces of [[content], [content.subarray(0, 9), content.subarray(9, 99), content.subarray(99)]])
      await expect(folderStorage(disk).put('key', Readable.from(pieces))).rejects.toThrow('ENOSPC');
    expect(readdirSync(disk)).toEqual([]);
    const bytes = await buffer(await pack(repo.write({ 'out/file': content }).path('out')));
    const checksum = { sha256: sha256(bytes), size: bytes.length };
    await expect(unpack(Readable.from([bytes]), join(disk, 'in'), checksum)).rejects.toThrow('ENOSPC');
  });
});

test('a job whose log the server lost, in the middle or at the end, runs again', async ({
  github,
  forkwright,
}) => {
  const gate = forkwright.gate('lost');
  github.seed(
    configWith([
      { name: 'Middle', command: `echo first; ${gate.wait}; echo last` },
      { name: 'End', command: `echo first; ${gate.wait}` },
    ]),
  );
  const { attempts, coordinator } = (await forkwright.serve()).services;
  const pull = github.open({ a: '' });
  await expect.poll(() => Promise.all([1, 2].map((id) => attempts.logs.size(id)))).toEqual([6, 6]);
  for (const id of ['1', '2']) truncateSync(join(forkwright.data, 'spool', id));
  gate.open();
  await expect.poll(() => pull.status()?.state).toBe('success');
  const { states } = await coordinator.get(1);
  const logs = await Promise.all(
    states.map(async ({ attemptId }) => text(await attempts.logs.read(attemptId))),
  );
  expect([logs, states.map(({ errors }) => errors)]).toEqual([
    ['first\nlast\n', 'first\n'],
    [1, 1],
  ]);
});
