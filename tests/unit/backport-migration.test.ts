import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { migrations } from '../../infra/db/migrations/all.ts';

test("upstream's pull requests, which 0.1.0 stored under negative numbers, stay apart from the fork's", () => {
  const db = new Sqlite(':memory:');
  const names = Object.keys(migrations);
  for (const name of names.slice(0, names.indexOf('originalIds'))) db.exec(migrations[name]);
  const text = 'It says "pullRequest":-1 and "spent":';
  for (const number of [6, -6]) {
    const original = {
      pull: { number, title: text },
      upstream: number < 0 ? { repo: 'up/engine' } : undefined,
    };
    const backport = {
      reason: text,
      spent: [3],
      dressed: [4],
      obstacle: { prerequisites: [{ pullRequest: number }] },
    };
    db.prepare(`insert into originals values ('r', ?, 't', 'a', 'm', 1, 2, 3, 0, 0, ?)`).run(
      number,
      JSON.stringify(original),
    );
    db.prepare(`insert into backports values ('r', ?, '25.3', 'waiting', 1, 3, 2, ?)`).run(
      number,
      JSON.stringify(backport),
    );
    db.exec(`insert into backport_pulls values ('r', ${20 + number}, ${number}, '25.3', 'pull')`);
    db.exec(`insert into gaps values ('r', 'c${number}', '25.3', ${number}, 't', '24.8', null)`);
  }
  db.exec(`insert into gaps values ('r', 'd', '25.3', null, 't', '24.8', null)`);
  const blocker = { id: 'fix -6', reason: '#-6 (t) must be backported', pullRequest: -6 };
  db.prepare(`insert into releases values (1, 'r', '25.3', 'done', ?)`).run(JSON.stringify([blocker]));

  db.exec(migrations.originalIds);
  const all = (query: string) => db.prepare(query).raw().all();
  const facts = (table: string) =>
    all(`select facts from ${table} order by rowid`).map(([json]) => JSON.parse(json));
  expect(all('select id, number, due from originals order by id')).toEqual([
    ['6', 6, 3],
    ['upstream-6', 6, 3],
  ]);
  expect(facts('originals').map(({ pull }) => pull)).toEqual(
    [6, 6].map((number) => ({ number, title: text })),
  );
  expect(all('select original, doubted from backports order by original')).toEqual([
    ['6', 2],
    ['upstream-6', 2],
  ]);
  for (const prerequisite of [{ pullRequest: 6 }, { pullRequest: 6, upstream: true }])
    expect(facts('backports')).toContainEqual({
      reason: text,
      formerPulls: [3],
      labelled: [4],
      obstacle: { prerequisites: [prerequisite] },
    });
  expect(all('select pull, original from backport_pulls order by pull')).toEqual([
    [14, 'upstream-6'],
    [26, '6'],
  ]);
  expect(all('select original from gaps order by original').flat()).toEqual([null, '6', 'upstream-6']);
  expect(facts('releases')).toEqual([
    [
      {
        id: 'fix upstream-6',
        reason: 'up/engine#6 (t) must be backported',
        upstream: 'up/engine',
        pullRequest: 6,
      },
    ],
  ]);
});
