import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import fc from 'fast-check';
import { create, Header } from 'tar';
import { expect } from 'vitest';
import { sha256 } from '../../infra/digest.ts';
import { unpack } from '../../infra/storage/archive.ts';
import { contentsOf, findMember } from '../../infra/storage/contents.ts';
import { folderStorage } from '../../infra/storage/folder.ts';
import { pack } from '../../infra/storage/pack.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { test } from '../support/fixtures.ts';

const open = (bytes: Buffer, folder: string, of = bytes) =>
  unpack(Readable.from([bytes]), folder, { sha256: sha256(of), size: of.length });

/** An archive of empty entries, as no honest packer would write it. */
function forged(entries: object[]): Buffer {
  const blocks = entries.map((entry) => {
    const block = Buffer.alloc(512);
    new Header({ type: 'File', mode: 0o644, size: 0, mtime: new Date(0), ...entry }).encode(block);
    return block;
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

test('an archive keeps modes, links and odd names, and is refused when changed or cut', async ({
  folder,
}) => {
  const [from, to] = [join(folder, 'from'), join(folder, 'to')];
  mkdirSync(from);
  execFileSync('mkfifo', [join(from, 'pipe')]);
  expect(await pack(from)).toBeUndefined();
  writeFileSync(join(from, '@sérver 1'), 'program');
  chmodSync(join(from, '@sérver 1'), 0o751);
  symlinkSync('/usr/lib/libc.so', join(from, 'libc'));
  const bytes = await buffer(await pack(from));
  await open(bytes, to);
  expect([statSync(join(to, '@sérver 1')).mode & 0o777, readlinkSync(join(to, 'libc'))]).toEqual([
    0o751,
    '/usr/lib/libc.so',
  ]);

  const changed = Buffer.from(bytes.toString('latin1').replace('program', 'PROGRAM'), 'latin1');
  await expect(open(changed, `${to}2`, bytes)).rejects.toThrow('is corrupt');
  await expect(open(bytes.subarray(0, bytes.indexOf('program') + 3), `${to}3`, bytes)).rejects.toThrow(
    /Truncated|corrupt/,
  );
});

test('an archive cannot write outside its folder', async ({ folder }) => {
  const outside = join(folder, 'outside');
  mkdirSync(outside);
  writeFileSync(join(outside, 'kept'), 'untouched');
  const door = { type: 'SymbolicLink', path: 'door', linkpath: '../outside' };
  const ways = [
    [{ path: '../outside/new' }],
    [{ path: `${outside}/new` }],
    [door, { path: 'door/new' }],
    [door, { ...door, path: 'door/new' }],
    [{ ...door, path: '../outside/new' }],
    [{ ...door, linkpath: '../outside/kept' }, { path: 'door' }],
    [{ type: 'Link', path: 'hard', linkpath: '../outside/kept' }, { path: 'hard' }],
    [door, { type: 'Link', path: 'hard', linkpath: 'door/kept' }],
    [door, { type: 'Directory', path: 'door' }, { path: 'door/new' }],
  ];
  for (const [index, entries] of ways.entries()) {
    await expect(open(forged(entries), join(folder, `${index}`)), JSON.stringify(entries)).rejects.toThrow();
    expect([readdirSync(outside), readFileSync(join(outside, 'kept'), 'utf8')]).toEqual([
      ['kept'],
      'untouched',
    ]);
  }
});

/** All that must come back, by name. Paths here have one character for each byte. */
function treeOf(root: string, below = '', found = new Map(), firstNames = new Map()) {
  for (const name of readdirSync(Buffer.from(`${root}/${below}`, 'latin1'), 'latin1').sort()) {
    const path = below + name;
    const place = Buffer.from(`${root}/${path}`, 'latin1');
    const facts = lstatSync(place);
    if (!firstNames.has(facts.ino)) firstNames.set(facts.ino, path);
    if (facts.isSymbolicLink()) found.set(path, { target: readlinkSync(place, 'latin1') });
    else if (facts.isDirectory()) treeOf(root, `${path}/`, found.set(path, { mode: facts.mode }), firstNames);
    else {
      const [content, seconds] = [sha256(readFileSync(place)), Math.floor(facts.mtimeMs / 1000)];
      found.set(path, { mode: facts.mode, content, seconds, sameFileAs: firstNames.get(facts.ino) });
    }
  }
  return found;
}

test('a large file with many names is stored once, and each name is served and comes back', async ({
  folder,
}) => {
  const [from, to] = [join(folder, 'from'), join(folder, 'to')];
  mkdirSync(from);
  execFileSync('sh', ['-c', 'head -c 3000000 /dev/urandom >db; for n in 1 2 3 4 5; do ln db db-$n; done'], {
    cwd: from,
  });
  const bytes = await buffer(await pack(from));
  expect(bytes.length).toBeLessThan(3_100_000);
  await open(bytes, to);
  expect(treeOf(to)).toEqual(treeOf(from));

  const storage = folderStorage(folder);
  await storage.put('archive', Readable.from([bytes]));
  const { members } = await contentsOf(storage, 'archive');
  expect(members.map(({ path }) => path)).toEqual(readdirSync(from).sort());
  expect(await findMember(storage, 'archive', 'db-5')).toEqual(members[5]);
  expect(await findMember(storage, 'archive', 'db-6')).toBeUndefined();
});

test('pipes and sockets are named as left out, and what is beside them is kept', async ({ folder }) => {
  const [from, to] = [join(folder, 'from'), join(folder, 'to')];
  mkdirSync(join(from, 'run'), { recursive: true });
  execFileSync('sh', ['-c', 'mkfifo pipe run/pipe; ln run/pipe run/twin; echo 7 >run/z.pid'], { cwd: from });
  const server = createServer().listen(join(from, 'run/socket'));
  await once(server, 'listening');
  const leftOut = [];
  const bytes = await buffer(await pack(from, { onLeftOut: (path) => leftOut.push(path) })).finally(() =>
    server.close(),
  );
  await open(bytes, to);
  expect([...treeOf(to).keys()]).toEqual(['run', 'run/z.pid']);
  expect(leftOut).toEqual(['pipe', 'run/pipe', 'run/socket', 'run/twin']);
});

test('any folder comes back as it was, also by the tar command, and each file is served', async ({
  folder,
}) => {
  const utf8 = (piece: string) => Buffer.from(piece).toString('latin1');
  // Other systems refuse a name that is not UTF-8.
  const raw = process.platform === 'linux' ? ['\xff', '\xc3'] : [];
  const pieces = [...'a.-@ =\\:*\n\r', utf8('ж'), utf8('𝄞'), 'c:', '..', 'n'.repeat(48), ...raw];
  const name = fc
    .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 4 })
    .map((parts) => parts.join(''));
  const step = fc.record({
    kind: fc.constantFrom('file', 'file', 'folder', 'symbolic', 'hard'),
    name,
    target: name,
    pick: fc.nat(),
    size: fc.constantFrom(0, 1, 511, 512, 513, 70_000, (1 << 20) + 1),
    mode: fc.constantFrom(0o400, 0o644, 0o751, 0o777),
  });
  const storage = folderStorage(folder);
  const steps = fc.array(step, { minLength: 1, maxLength: 12, size: 'max' });
  const property = fc.asyncProperty(steps, fc.integer({ min: 300, max: 200_000 }), async (steps, chunk) => {
    const [from, to, byTar] = ['from', 'to', 'by-tar'].map((each) => join(folder, each));
    for (const each of [from, to, byTar]) await removeFolder(each);
    for (const each of [from, byTar]) mkdirSync(each);
    const [folders, files] = [[from], [] as Buffer[]];
    for (const [index, { kind, name, target, pick, size, mode }] of steps.entries()) {
      const path = `${folders[folders.length - 1 - (pick % Math.min(2, folders.length))]}/${name}${index}`;
      const place = Buffer.from(path, 'latin1');
      if (kind === 'folder') {
        mkdirSync(place, mode | 0o700);
        folders.push(path);
      } else if (kind === 'symbolic')
        symlinkSync(Buffer.from(`${pick % 2 ? '/' : '../'}${target}`, 'latin1'), place);
      else if (kind === 'hard' && files.length > 0) linkSync(files[pick % files.length], place);
      else {
        writeFileSync(place, Buffer.alloc(size, `${index} `), { mode });
        utimesSync(place, pick, pick);
        files.push(place);
      }
    }
    const wanted = treeOf(from);
    const bytes = await buffer(await pack(from));
    const chunks = Array.from({ length: Math.ceil(bytes.length / chunk) }, (_, at) =>
      bytes.subarray(at * chunk, (at + 1) * chunk),
    );
    await unpack(Readable.from(chunks), to, { sha256: sha256(bytes), size: bytes.length });
    expect(treeOf(to)).toEqual(wanted);
    await storage.put('archive', Readable.from([bytes]));
    execFileSync('tar', ['-xpf', join(folder, 'archive'), '-C', byTar], { stdio: 'pipe' });
    expect(treeOf(byTar)).toEqual(wanted);

    const { members } = await contentsOf(storage, 'archive');
    expect(
      members.map(({ path, start, size }) => [path, sha256(bytes.subarray(start, start + size))]),
    ).toEqual(
      [...wanted].flatMap(([path, { content }]) =>
        content ? [[`${Buffer.from(path, 'latin1')}`, content]] : [],
      ),
    );
  });
  await fc.assert(property, { seed: 12, numRuns: 40, endOnFailure: true });
});

test('an archive as 0.1.0 packed it still opens and is served', async ({ folder, repo }) => {
  const files = {
    'a/b': 'short',
    [`${'d'.repeat(80)}/${'e'.repeat(80)}`]: 'split',
    [`${'ж'.repeat(90)}.log`]: 'long',
  };
  repo.write(Object.fromEntries(Object.entries(files).map(([path, content]) => [`out/${path}`, content])));
  symlinkSync('t'.repeat(150), repo.path('out/link'));
  const names = readdirSync(repo.path('out')).map((name) => `./${name}`);
  const bytes = await create({ cwd: repo.path('out'), strict: true }, names).concat();
  await open(bytes, join(folder, 'to'));
  expect(treeOf(join(folder, 'to'))).toEqual(treeOf(repo.path('out')));
  const storage = folderStorage(folder);
  await storage.put('archive', Readable.from([bytes]));
  for (const [path, content] of Object.entries(files)) {
    const { start, size } = await findMember(storage, 'archive', path);
    expect(await text(await storage.get('archive', { start, end: start + size }))).toBe(content);
  }
});

test('removing a folder, however full, follows no link', async ({ folder, repo }) => {
  repo.write({ 'kept/file': 'here', 'gone/locked/file': '' });
  symlinkSync(repo.path('kept'), repo.path('gone/door'));
  symlinkSync(repo.path('kept'), join(folder, 'door'));
  for (let name = 0; name < 4100; name++) linkSync(repo.path('kept/file'), repo.path(`gone/${name}`));
  chmodSync(repo.path('gone/locked'), 0o500);
  for (const each of [repo.path('gone'), join(folder, 'door/'), join(folder, 'absent')])
    await removeFolder(each);
  expect([existsSync(repo.path('gone')), readdirSync(folder), repo.read('kept/file')]).toEqual([
    false,
    ['repo'],
    'here',
  ]);
});
