import { expect } from 'vitest';
import { askOverHttp } from '../../jobs/engines/clickhouse/http.ts';
import { prepareEngine, startEngine } from '../../jobs/engines/engine.ts';
import { engineField } from '../../jobs/engines/schema.ts';
import { engineHost } from '../support/engine-host.ts';
import { test } from '../support/fixtures.ts';
import { lacks } from '../support/programs.ts';

const command = (fields) => engineField.parse({ kind: 'command', query: 'cat', ...fields });
const clickhouse = (fields = {}) => engineField.parse({ kind: 'clickhouse', ...fields });
const printed = async (answer) => (await answer).stdout.toString();

test.skipIf(lacks('clickhouse-server', 'clickhouse-client'))(
  'ClickHouse takes its configs, stays on private ports, and keeps its data through a kill',
  async ({ repo }) => {
    repo.write({
      'configs/site.xml': `<yandex><tcp_port>1</tcp_port><listen_host>a.invalid</listen_host><listen_host>b.invalid</listen_host>
        <macros><site>here</site></macros></yandex>`,
      'configs/users.xml':
        '<yandex><profiles><default><max_block_size>77</max_block_size></default></profiles></yandex>',
    });
    const engine = await startEngine(
      engineHost(repo.root),
      clickhouse({ configs: 'configs', timezone: 'Europe/Moscow' }),
    );
    const asked =
      engine.query(`CREATE TABLE {CLICKHOUSE_DATABASE:Identifier}.t (x UInt8) ENGINE = Log; INSERT INTO t VALUES (7);
      SELECT timezone(), substitution FROM system.macros; SELECT value FROM system.settings WHERE name = 'max_block_size';`);
    expect(await printed(asked)).toBe('Europe/Moscow\there\n77\n');
    await engine.restart({ kill: true });
    expect(await askOverHttp(engine.ports.http, 'SELECT x FROM t')).toBe('7\n');
    expect(await engine.query('SELECT nothing')).toMatchObject({
      ok: false,
      stderr: expect.stringContaining('nothing'),
    });
    expect(await engine.stop()).toBeUndefined();
  },
);

test('two builds run side by side, and --binary stands in for the newer only', async ({ repo }) => {
  repo.write(
    Object.fromEntries(
      ['old/Build', 'new/Build', 'given'].map((side) => [`${side}/tool`, `#!/bin/sh\necho ${side}`]),
    ),
  );
  const needsOf = (side) => [{ name: 'Build', kind: 'build', folder: repo.path(`${side}/Build`) }];
  const config = command({
    start: 'touch "$ENGINE_DATA/up"; sleep 600',
    ready: 'test -e "$ENGINE_DATA/up"',
    query: 'tool; "$FORKWRIGHT_IN/Build/tool"',
  });
  const host = engineHost(repo.root, { needs: needsOf('new'), request: { binary: repo.path('given/tool') } });
  const [newer, older] = await Promise.all([
    startEngine(host, config),
    startEngine(host, config, { needs: needsOf('old') }),
  ]);
  expect(await printed(newer.query(''))).toBe('given\nnew/Build\n');
  expect(await printed(older.query(''))).toBe('old/Build\nold/Build\n');
  expect(newer.data).not.toBe(older.data);
  expect([await newer.stop(), newer.alive, older.alive]).toEqual([undefined, false, true]);
});

test('a missing binary, a failed start and an ignored SIGTERM each say what happened', async ({ folder }) => {
  const host = engineHost(folder);
  await expect(startEngine(host, command({ start: 'no-such-server', ready: 'false' }))).rejects.toThrow(
    /no engine binary.*no-such-server/,
  );
  await expect((await startEngine(host, command({ query: 'no-such-client' }))).query('')).rejects.toThrow(
    /no engine binary/,
  );
  await expect(
    prepareEngine(host, clickhouse(), { needs: [{ name: 'Build', kind: 'build', folder }] }),
  ).rejects.toThrow(/no ClickHouse binary: "Build" has no/);
  await expect(
    startEngine(host, command({ start: 'echo bad config; exit 3', ready: 'false' })),
  ).rejects.toMatchObject({
    message: 'the server did not start: exit code 3',
    info: 'bad config',
  });
  const start = `trap '' TERM; touch "$ENGINE_DATA/up"; sleep 600`;
  const stubborn = await startEngine(
    host,
    command({ start, ready: 'test -e "$ENGINE_DATA/up"', stopTimeout: '100ms' }),
  );
  expect((await stubborn.stop()).reason).toBe('the server did not stop within 100ms of SIGTERM');
});
