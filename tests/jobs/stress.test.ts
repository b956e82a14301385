import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { splitQueries } from '../../jobs/upgrade/replay.ts';
import { test } from '../support/fixtures.ts';
import { buildKv, copyKv, type Fault, kvEngine, runJob } from '../support/jobs.ts';
import { lacks } from '../support/programs.ts';

const noCompiler = lacks('cc');
const noClickHouse = lacks('clickhouse-server', 'clickhouse-client');
const stress = { kind: 'stress', tests: 'one', engine: kvEngine, duration: '200ms', clients: 2 };
const onCount = (code: string): Fault => ['src/statements.c', 'long count = 0;', `long count = 0; ${code}`];
const logged = (line: string) => `fputs("${line}\\n", stderr);`;

const faults: [string, Fault, RegExp, object?][] = [
  ['a crash', onCount('abort();'), /^the server died during count: killed by SIGABRT/],
  [
    'a deadlock',
    onCount('store_lock();'),
    /^a query hangs: count/,
    {
      hangTimeout: '200ms',
      engine: { ...kvEngine, ready: 'grep -q . "$ENGINE_DATA"/../*.log', stopTimeout: '100ms' },
    },
  ],
  [
    'an ignored SIGTERM',
    ['src/server.c', 'SIGTERM, on_stop', 'SIGTERM, SIG_IGN'],
    /did not stop within 100ms/,
    { engine: { ...kvEngine, stopTimeout: '100ms' } },
  ],
  [
    'data that cannot be read back',
    ['src/journal.c', 'SET_RECORD " %s', '"x %s'],
    /^after the load, the server did not start/,
  ],
  [
    'the weightiest line of the log',
    onCount(logged('Received signal 11') + logged('Logical error: known') + logged('Logical error: new')),
    /^the log has: Logical error: new$/,
    { allowInLogs: ['known'] },
  ],
];

for (const [name, fault, reason, fields] of faults) {
  test.skipIf(noCompiler)(`stress finds ${name}`, async ({ repo }) => {
    const job = await runJob(
      repo.write({ 'one/count.sql': 'SET a b\nCOUNT\n' }),
      { ...stress, ...fields },
      { needs: buildKv(repo, [fault]) },
    );
    expect(job).toMatchObject({
      status: 'failed',
      reason: expect.stringMatching(reason),
      info: expect.stringMatching(/--seed \d+/),
    });
  });
}

test.skipIf(noCompiler)(
  'the seed replays the order, and a load that never arrives is an error',
  async ({ repo }) => {
    const needs = buildKv(copyKv(repo));
    // Where the time runs out differs from run to run, so the shorter order is compared.
    const orderOf = async (seed: number) => {
      const job = await runJob(
        repo,
        { ...stress, tests: 'tests/queries', duration: '400ms' },
        { needs, request: { seed } },
      );
      expect(job).toMatchObject({ status: 'passed', reason: `seed ${seed}` });
      return readFileSync(`${job.out}/order.tsv`, 'utf8')
        .match(/^[1].*/gm)
        .join();
    };
    const agree = (a: string, b: string) => a.startsWith(b) || b.startsWith(a);
    const first = await orderOf(7);
    expect([agree(first, await orderOf(7)), agree(first, await orderOf(8))]).toEqual([true, false]);
    await expect(runJob(repo.write({ 'one/a.sql': 'NONSENSE' }), stress, { needs })).rejects.toThrow(
      /ran nothing.*unknown statement/,
    );
  },
);

test('stress finds the crash of an engine that has no server', async ({ repo }) => {
  const engine = { kind: 'command', query: 'kill -SEGV $$' };
  repo.write({ 'one/bad.sql': 'deadly' });
  expect(await runJob(repo, { ...stress, engine })).toMatchObject({
    status: 'failed',
    reason: 'the engine crashed during bad: killed by SIGSEGV',
  });
});

const fuzz = {
  kind: 'fuzz',
  engine: kvEngine,
  command: 'echo "SET k$FUZZ_SEED v" | tee "$FUZZ_INPUT" | kv-client $ENGINE_PORT',
  seed: 1,
};

test.skipIf(noCompiler)(
  'a fuzzer goes from seed to seed until it kills the server, and that input is kept',
  async ({ repo }) => {
    const needs = buildKv(repo, [
      ['src/statements.c', 'put(session, key, value);', 'if (!strcmp(key, "k3")) abort();'],
    ]);
    const job = await runJob(repo, fuzz, { needs });
    expect(job).toMatchObject({
      status: 'failed',
      reason: 'the server died: killed by SIGABRT',
      info: expect.stringContaining('SET k3 v'),
    });
    expect(readFileSync(`${job.out}/input`, 'utf8')).toBe('SET k3 v\n');
    expect(await runJob(repo, { ...fuzz, seed: 4, duration: '300ms' }, { needs })).toMatchObject({
      status: 'passed',
    });
    await expect(runJob(repo, { kind: 'fuzz', command: 'no-such-fuzzer' })).rejects.toThrow(
      'could not be started',
    );
  },
);

test('a pipeline whose generator is missing is an error, though its last command succeeds', async ({
  repo,
}) => {
  const piped = (command: string) => runJob(repo, { kind: 'fuzz', command, duration: '10ms' });
  for (const sink of ['tee "$FUZZ_INPUT"', '{ cat; echo done; }'])
    await expect(piped(`no-such-generator | ${sink}`)).rejects.toThrow(/sent nothing.*no-such-generator/);
  expect(await piped('echo "SELECT 1" | cat')).toMatchObject({ status: 'passed' });
});

test.skipIf(lacks('clang', 'llvm-symbolizer'))(
  'libFuzzer is stopped on time when it finds nothing, and its finding is kept',
  async ({ repo }) => {
    repo.write({
      'target.c': `#include <stdlib.h>
      int LLVMFuzzerTestOneInput(const char *data, size_t size) { return getenv("FAULT") && size > 0 && data[0] == 'X' && data[size]; }`,
    });
    await runJob(repo, { command: 'clang -g -fsanitize=fuzzer,address target.c -o target' });
    const job = { kind: 'fuzz', command: './target -seed=$FUZZ_SEED', seed: 1 };
    const found = await runJob(repo, { ...job, env: { FAULT: 1 } });
    expect(found.reason).toBe(
      'AddressSanitizer: heap-buffer-overflow in LLVMFuzzerTestOneInput at target.c:2',
    );
    const crash = readdirSync(found.out).find((file) => file.startsWith('crash-'));
    expect(readFileSync(`${found.out}/${crash}`, 'latin1')).toMatch(/^X/);
    expect(await runJob(repo, { ...job, duration: '10ms' })).toMatchObject({ status: 'passed' });
  },
);

const upgrade = {
  kind: 'upgrade',
  engine: kvEngine,
  setup: 'tests/upgrade/data.sql',
  queries: 'tests/upgrade/queries.sql',
};

test.skipIf(noCompiler)(
  'upgrade finds lost data, new answers, new errors and new defaults',
  async ({ repo }) => {
    const baseline = { name: 'release', commit: 'old', needs: buildKv(copyKv(repo)) };
    const to = (planted: Fault[], fields = {}) =>
      runJob(repo, { ...upgrade, ...fields }, { baseline, needs: buildKv(repo, planted) });
    expect(await to([['src/journal.c', '"del"', '"remove"']])).toMatchObject({
      reason: 'on the old data the server "new" did not start: exit code 1',
      info: expect.stringContaining('unknown record'),
    });

    const newDefault: Fault = ['src/statements.c', 'LENGTH 128', 'LENGTH 64'];
    const { children } = await to([
      newDefault,
      ['src/statements.c', '"(none)"', '"NULL"'],
      ['src/statements.c', '{"SUM"', '{"TOTAL"'],
      ['src/statements.c', '=max_fill', '=fill_limit'],
      onCount(logged('<Error> odd')),
    ]);
    expect(children.filter((each) => each.status === 'failed').map((each) => each.reason)).toEqual([
      'a query now answers differently: GET gone',
      'a query now fails: SUM 100: unknown statement',
      'the log has: <Error> odd',
      expect.stringContaining('the default of max_key_length has changed'),
    ]);
    expect(children.at(-1).info).toBe(
      'changed max_key_length: 128 -> 64\nremoved max_fill\nadded fill_limit = 1000000',
    );
    const declared = await to([newDefault, onCount(logged('<Error> odd'))], {
      changedSettings: ['max_key_length'],
      allowInLogs: ['odd'],
    });
    expect(declared.status).toBe('passed');
  },
);

test('upgrade builds the last release tag, and is skipped when there is none', async ({ repo }) => {
  repo.jobs([
    { name: 'Build', command: 'cp engine "$FORKWRIGHT_OUT"' },
    {
      name: 'Upgrade',
      kind: 'upgrade',
      needs: ['Build'],
      engine: { kind: 'command', query: 'engine' },
      setup: 'q.sql',
      queries: 'q.sql',
    },
  ]);
  repo.commit({ engine: '#!/bin/sh\necho released', 'q.sql': 'version' });
  expect((await repo.run()).Upgrade).toMatchObject({
    status: 'skipped',
    reason: expect.stringContaining('no release tag'),
  });
  repo.git('tag', 'v1.0.0');
  repo.commit({ engine: '#!/bin/sh\necho next' });
  expect((await repo.run()).Upgrade).toMatchObject({
    status: 'failed',
    info: expect.stringContaining('-released\n+next'),
  });
});

test('queries are split at semicolons outside strings and comments, or else at lines', () => {
  expect(splitQueries("SELECT ';', 1-1 -- it's;\nFROM t; /* ; */ SELECT 'a\\';'")).toEqual([
    "SELECT ';', 1-1 \nFROM t",
    "SELECT 'a\\';'",
  ]);
  expect(splitQueries('SELECT/* all */x')).toEqual(['SELECT x']);
  expect(splitQueries('GET a\n\n-- b\nGET c\n')).toEqual(['GET a', 'GET c']);
});

test.skipIf(noClickHouse)(
  'ClickHouse survives stress, and an upgrade to itself',
  async ({ repo, folder }) => {
    repo.write({
      'one/write.sql':
        'CREATE TABLE t (x UInt64) ENGINE = MergeTree ORDER BY x; INSERT INTO t SELECT * FROM numbers(100); SELECT sleep(0.2); DROP TABLE t;',
      'load.sql': 'CREATE TABLE hits ENGINE = MergeTree ORDER BY number AS SELECT number FROM numbers(5);',
      'queries.sql': 'SELECT sum(number) FROM hits; SELECT rand64(); SELECT nothing;',
    });
    const fields = { ...stress, engine: { kind: 'clickhouse' }, duration: '600ms' };
    const stressed = await runJob(repo, fields);
    expect(stressed.children.map((each) => each.reason ?? each.status)).toEqual(Array(5).fill('passed'));
    const baseline = {
      name: 'release',
      commit: 'old',
      needs: [{ name: 'Packages', kind: 'command', folder }],
    };
    const upgraded = await runJob(
      repo,
      { ...fields, kind: 'upgrade', setup: 'load.sql', queries: 'queries.sql' },
      { baseline },
    );
    expect(upgraded).toMatchObject({
      status: 'passed',
      tests: {
        // `hits`, and what the tests would have dropped.
        'The new build reads the old tables': { reason: expect.stringMatching(/^\d+ tables$/) },
        'Query: SELECT sum(number) FROM hits': { status: 'passed', reason: undefined },
        'Query: SELECT rand64()': { reason: expect.stringContaining('varies') },
        'Query: SELECT nothing': { status: 'skipped' },
        'New defaults of settings are declared': { status: 'passed' },
      },
    });
  },
);
