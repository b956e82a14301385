import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { extract } from 'tar';
import { expect } from 'vitest';
import { openDatabase } from '../../infra/db/database.ts';
import { Mirror } from '../../infra/git/mirror.ts';
import { test } from '../support/server.ts';
import { ask } from './ask.ts';

const here = new URL('.', import.meta.url).pathname;
const samples = readdirSync(here)
  .filter((name) => /^\d/.test(name))
  .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));

async function unpacked(sample: string, folder: string) {
  mkdirSync(folder, { recursive: true });
  await extract({ file: join(here, sample, 'data.tgz'), cwd: folder });
  return join(folder, 'forkwright.db');
}

function schemaOf(file: string) {
  const db = new Sqlite(file);
  const statements = db
    .prepare('select sql from sqlite_master where sql is not null order by name')
    .pluck()
    .all();
  db.close();
  return statements;
}

async function expectAnswers(sample: string, { github, forkwright }, ...repo: string[]) {
  // This GitHub knows nothing of the sample's pull requests, so the server is kept from catching up with it.
  github.fail({ status: 502, path: '/pulls', times: 'always' });
  const server = await forkwright.serve({ flags: { repo } });
  const lines = readFileSync(join(here, sample, 'answers.jsonl'), 'utf8')
    .replaceAll('acme/engine', github.name)
    .trim()
    .split('\n');
  expect(lines.length).toBeGreaterThan(20);
  const portless = (value: unknown) => JSON.parse(JSON.stringify(value).replace(/127\.0\.0\.1:\d+/g, 'host'));
  for (const [path, answer] of lines.map((line) => JSON.parse(line)))
    expect(portless(await ask(forkwright, path)), path).toMatchObject(portless(answer));
  return server;
}

test.for(samples)(
  'what version %s stored still gives the same answers',
  async (sample, { github, forkwright }) => {
    await unpacked(sample, forkwright.data);
    await expectAnswers(sample, { github, forkwright }, github.name);
  },
);

test('0.1.0 data opens whole, though it was stored under two spellings of a former name', async ({
  github,
  forkwright,
}) => {
  const db = new Sqlite(await unpacked('0.1.0', forkwright.data));
  const tables = db.prepare(`select name from sqlite_master where sql like 'create table%repo text%'`);
  for (const table of tables.pluck().all())
    db.exec(`update ${table} set repo = 'Acme/Engine' where repo = 'acme/engine' and rowid % 2 = 0`);
  db.close();
  const mirror = new Mirror(join(forkwright.data, 'mirrors/Acme/Engine.git'), undefined);
  await mirror.open();
  const kept = await mirror.git.text(['hash-object', '-w', '--stdin'], { stdin: 'only in the mirror' });
  github.renameRepository('corp/motor');

  const { services } = await expectAnswers('0.1.0', { github, forkwright }, 'Corp/motor');
  const { git } = services.served.get('corp/motor').repository.mirror;
  expect(await git.text(['cat-file', '-p', kept])).toBe('only in the mirror');
});

test('0.1.0 data goes to the repository that has its pull requests, and not to the one that took its name', async ({
  github,
  forkwright,
}) => {
  github.seed({ a: '1' });
  const pull = github.open({ a: '2' });
  const db = new Sqlite(await unpacked('0.1.0', forkwright.data));
  db.exec(`update revisions set head = '${pull.sha}' where subject = 'pr-${pull.number}'`);
  db.close();
  github.renameRepository('acme/motor');
  github.addRepository('acme/engine');
  github.fail({ status: 502, path: '/pulls$', times: 'always' });

  await forkwright.serve({ flags: { repo: ['acme/engine', 'acme/motor'] } });
  expect((await ask(forkwright, '/runs?repo=acme/engine')).total).toBe(0);
  expect((await ask(forkwright, '/runs?repo=acme/motor')).total).toBeGreaterThan(5);
});

test.for(samples)('migrating version %s ends in the schema of a new database', async (sample, { folder }) => {
  const files = [await unpacked(sample, folder), join(folder, 'new.db')];
  for (const file of files) await openDatabase(file).destroy();
  expect(schemaOf(files[0])).toEqual(schemaOf(files[1]));
});
