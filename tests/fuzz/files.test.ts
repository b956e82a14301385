// What a repository holds.
import { isUtf8 } from 'node:buffer';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { basesOf, meansSource, replaceBases } from '../../infra/containers/dockerfile.ts';
import { UsageError } from '../../infra/errors.ts';
import { decodeText, xmlEncoding } from '../../infra/text/decode.ts';
import { editableText } from '../../infra/text/editable.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { JobError } from '../../jobs/context.ts';
import { readXmlTest } from '../../jobs/performance/xml.ts';
import { BadRecord, readRecords } from '../../jobs/sqllogic/records.ts';
import { findTests } from '../../jobs/stateless/suite.ts';
import { schemeOf } from '../../releases/versions/schemes.ts';
import { ConfigError } from '../../workflows/config/problems.ts';
import { parseConfig } from '../../workflows/load/parse.ts';
import { test } from '../support/fixtures.ts';
import { answersOrRefuses, fuzz, misshapen, runs } from './damage.ts';

const long = (text: string) => text.repeat(100_000 / text.length);

test('sqllogictest', () =>
  fuzz({
    sample: `hash-threshold 8\n\nstatement ok # why\nCREATE TABLE t(a INT)\n\nskipif other\nstatement error no such\nDROP TABLE u\n
onlyif kv\nquery IT rowsort label-1\nSELECT a, 'x' FROM t\n----\n1\nx\n\nhalt\n`,
    read: (text) => expect(readRecords(text, 'kv').filter(({ sql }) => !sql)).toEqual([]),
    refusal: BadRecord,
    traps: [`statement${long(' ')}ok\nSELECT 1`],
  }));

test('performance tests', () =>
  fuzz({
    sample: `<test max_ignored_relative_change="0.2"><settings><max_threads>1</max_threads></settings>
<substitutions><substitution><name>n</name><values><value>1</value><value>2</value></values></substitution></substitutions>
<create_query>CREATE TABLE t_{n}</create_query><query><![CDATA[SELECT {n} < {{x}}]]> &amp; 1</query></test>`,
    read: (text) => expect(readXmlTest(text, 'a.xml', () => '').queries).not.toEqual([]),
    refusal: JobError,
  }));

test("a stateless test's tags and limits", ({ folder }) =>
  fuzz({
    sample: `-- Tags: no-asan, long\n-- Random settings limits: max_threads=(1, 4); max_block_size=(8192, None)\nSELECT 1;\n`,
    read(text) {
      writeFileSync(join(folder, 'a.sql'), text);
      expect(findTests(folder, { tests: '.', skipTags: [], facilities: [] })).toHaveLength(1);
    },
    traps: ['a', 'a=('].map((text) => `-- Random settings limits: ${long(text)}`),
  }));

test('Dockerfiles', () =>
  fuzz({
    sample: `ARG TAG=latest\nFROM --platform=linux/amd64 \\\n  acme/base:$TAG AS one\nCOPY --chown=1 --from=one /a /a
RUN --mount=type=bind,from=busybox:1,target=/b true\nfrom scratch\n`,
    read(text) {
      expect(replaceBases(text, {}, () => undefined) === text).toBe(true);
      for (const name of basesOf(text)) meansSource(name, 'acme/base');
    },
    traps: [`FROM a${long(':')}/`, `FROM a${long('@')}/`],
  }));

test.for([
  [
    'clickhouse',
    'SET(VERSION_REVISION 54500)\nSET(VERSION_MAJOR 25)\nset( VERSION_MINOR "3" )\nSET(VERSION_PATCH 1)\n',
  ],
  ['semver', '# The version\nversion = "1.9.0-dev+b.1"\n'],
] as const)('a version file of the scheme %s reads back as it was written', ([name, sample]) => {
  const scheme = schemeOf({ scheme: name });
  const stamp = { version: [26, 1, 2] as any, tweak: 1, type: 'stable', commit: 'abc' } as const;
  return fuzz({
    sample,
    read(text) {
      scheme.read(text);
      expect(scheme.read(scheme.write(text, stamp)).version).toEqual(stamp.version);
    },
    refusal: UsageError,
  });
});

test('a config', async () => {
  const build = { name: 'Build', kind: 'build', command: 'make', inputs: ['src/**'], timeout: '1h30m' };
  const engine = { kind: 'command', query: 'kv' };
  const jobs = [
    { ...build, matrix: { sanitizer: ['asan', 'tsan'], exclude: [{ sanitizer: 'tsan' }] }, env: { A: 1 } },
    {
      name: 'Tests',
      kind: 'stateless',
      tests: 'tests',
      engine,
      needs: ['Build'],
      shards: 2,
      secrets: ['KEY'],
    },
    { name: 'Lint', command: 'lint', image: 'a/b:1', container: { memory: '2GB' }, when: { changed: ['a'] } },
  ];
  const manual = { inputs: { rounds: { type: 'number', default: 1 } } };
  const config = {
    workflows: [
      { name: 'PR', on: { push: { branches: ['!main'] }, schedule: { cron: '0 3 * * *' }, manual }, jobs },
    ],
    secrets: { KEY: { branches: ['2*'] } },
    pools: { big: { outsiders: true } },
    backports: { branches: ['2*'], remindAfter: '3d' },
    upstream: { repository: 'a/b' },
    releases: { scheme: 'semver', versionPattern: '^v(.*)' },
  };
  const parser = {
    read(text: string) {
      const { secrets, workflows } = parseConfig(text, 'config.json');
      for (const globs of [secrets.KEY?.branches, workflows[0]?.on.push?.branches])
        matchesName(globs ?? [], 'main');
    },
    refusal: ConfigError,
  };
  const emptyGlobs = JSON.stringify({ secrets: { KEY: { branches: ['', '!'] } } });
  await fuzz({ ...parser, sample: JSON.stringify(config), longest: 20_000, traps: [emptyGlobs] });
  await fc.assert(
    fc.asyncProperty(misshapen(config), (text) => answersOrRefuses(parser, text)),
    runs(200),
  );
});

test('any bytes are some text, and an edit gives back the bytes that it did not touch', () => {
  const start = fc.constantFrom('', '\xef\xbb\xbf', '\xff\xfe', '\xfe\xff', '<?xml encoding="shift_jis"?>');
  const property = fc.property(start, fc.uint8Array(), (first, rest) => {
    const bytes = Buffer.concat([Buffer.from(first, 'latin1'), rest]);
    expect(decodeText(bytes) + decodeText(bytes, xmlEncoding(bytes))).not.toMatch(/\r|\p{Cs}/u);
    const { text, encode } = editableText(bytes);
    expect(encode(text)).toEqual(bytes);
  });
  fc.assert(property, runs(300));
});

test('a stray byte in UTF-8 spoils nothing else, and Windows-1252 keeps its quotes', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a ž€日😀') });
  const property = fc.property(text, fc.integer({ min: 0x80, max: 0xff }), text, (before, stray, after) => {
    const bytes = Buffer.concat([Buffer.from(`é${before}`), Buffer.of(stray), Buffer.from(after)]);
    expect(isUtf8(bytes)).toBe(false);
    expect(decodeText(bytes)).toMatch(new RegExp(`^é${before}.${after}$`, 'su'));
  });
  fc.assert(property, runs(200));
  // The last two bytes happen to be valid UTF-8.
  expect(decodeText(Buffer.from('5 \x80 f\xfcr \x84Fu\xdf\x93', 'latin1'))).toBe('5 € für „Fuß“');
});
