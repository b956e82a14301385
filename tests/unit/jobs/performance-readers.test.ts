import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readText } from '../../../infra/text/decode.ts';
import { readPlainQueries } from '../../../jobs/performance/plain.ts';
import { findQueries } from '../../../jobs/performance/queries.ts';
import { readQueryFile } from '../../../jobs/performance/query-file.ts';
import { readXmlTest } from '../../../jobs/performance/xml.ts';
import { test } from '../../support/fixtures.ts';
import { corpus, noCorpus } from '../../support/programs.ts';

const noFiles = (path: string) => expect.fail(`${path} was read`);

const substitution = (name: string, values: unknown[]) =>
  `<substitution><name>${name}</name><values>${values.map((value) => `<value>${value}</value>`).join('')}</values></substitution>`;

test.skipIf(noCorpus)("a ClickHouse fork's tests expand to the expected counts", async () => {
  const expected = JSON.parse(readFileSync(corpus('performance.expected.json'), 'utf8'));
  const counts = {};
  for (const file of Object.keys(expected)) {
    counts[file] = readXmlTest(await readText(corpus('performance', file)), file, noFiles).queries.length;
  }
  expect(counts).toEqual(expected);
});

test('each statement expands over the names that it uses, and setup keeps its order', () => {
  const read = readXmlTest(
    `<test max_ignored_relative_change="0.2">
      <settings><max_threads> 1 </max_threads></settings>
      <preconditions><table_exists>hits</table_exists></preconditions>
      <create_query>CREATE {t}</create_query>
      <fill_query>FILL</fill_query>
      <create_query>CREATE view</create_query>
      <!-- <query>old</query> -->
      <query>{f}({t}) &lt; {t}</query>
      <query><![CDATA[1 < '{{t}}' {shard} {constructor}]]></query>
      <drop_query>DROP {t}</drop_query>
      <substitutions>${substitution('t', ['a', 'b'])}${substitution('f', ['$1', '{t}'])}</substitutions>
    </test>`,
    'a.xml',
    noFiles,
  );
  expect(read).toEqual({
    threshold: 0.2,
    settings: { max_threads: '1' },
    requiredTables: ['hits'],
    setup: ['CREATE a', 'CREATE b', 'FILL', 'CREATE view'],
    queries: ['$1(a) < a', '$1(b) < b', '{t}(a) < a', '{t}(b) < b', "1 < '{t}' {shard} {constructor}"].map(
      (text) => ({ statements: [text] }),
    ),
    teardown: ['DROP a', 'DROP b'],
  });
});

test('a test takes queries and settings from files, and scripts as they are', () => {
  const files = {
    'q.sql': 'CREATE VIEW v; SELECT {t}; SELECT -{t}; DROP VIEW v;',
    's.json': '{ "settings": { "a": 1, "b": 2 } }',
  };
  const read = readXmlTest(
    `<clickhouse>
      <tags><tag>long</tag></tags>
      <settings file="s.json"><b>3</b></settings>
      <substitutions>${substitution('t', [1, 2])}</substitutions>
      <query file="q.sql"/>
      <query type="shell">echo \${t} {{}}</query>
      <create_query>USE data</create_query>
      <drop_query>DROP t</drop_query>
    </clickhouse>`,
    'a.xml',
    (path) => files[path],
  );
  expect(read).toEqual({
    long: true,
    settings: { a: '1', b: '3' },
    requiredTables: [],
    setup: ['USE data', 'CREATE VIEW v'],
    queries: [
      { statements: ['SELECT 1', 'SELECT -1'] },
      { statements: ['SELECT 2', 'SELECT -2'] },
      { statements: [`echo \${t} {{}}`], shell: true },
    ],
    teardown: ['DROP t', 'DROP VIEW v'],
  });
});

test.for<[string, object]>([
  [`SELECT ';', "a;", \`;\`, 'it''s;', 'a\\';'`, { timed: [`SELECT ';', "a;", \`;\`, 'it''s;', 'a\\';'`] }],
  ["-- it's; one\nSELECT /* ; */ 1 # ;\n;; -- end", { timed: ["-- it's; one\nSELECT /* ; */ 1 # ;"] }],
  [
    '/* a */ create t; alter t; (SELECT 1); truncate t',
    { setup: ['/* a */ create t', 'alter t'], timed: ['(SELECT 1)'], teardown: ['truncate t'] },
  ],
])('the query file %j is split', ([sql, parts]) => {
  expect(readQueryFile(sql)).toEqual({ setup: [], timed: [], teardown: [], ...parts });
});

test('an odd file stands for itself, and a long one runs only when it is asked for', async ({ folder }) => {
  const root = join(folder, 'root');
  mkdirSync(root);
  writeFileSync(join(folder, 'outside'), 'SELECT 1');
  symlinkSync('../outside', join(root, 'link'));
  for (const [name, text] of Object.entries({
    'a.sql': 'SELECT 1',
    'a.txt': 'SELECT 1',
    'gone.xml': '<test><query file="none"/></test>',
    'json.xml': '<test><settings file="a.sql"/><query>1</query></test>',
    'long.xml': '<test><tag>long</tag><query>1</query></test>',
    'out.xml': '<test><query file="link"/></test>',
  }))
    writeFileSync(join(root, name), text);
  async function found(options = {}, request = {}) {
    const job = {
      root,
      options: { tests: '.', thresholds: { 'gone/2': 1 }, ...options },
      request,
      shard: { count: 1 },
    };
    return (await findQueries(job as any)).map(
      ({ name, skip, file }) => `${name}: ${skip ?? file.problem ?? 'runs'}`,
    );
  }
  expect(await found()).toEqual([
    'a/1: runs',
    'a.txt: a.txt: another file is named "a" too. Rename one',
    'gone: gone.xml:1: the file of this <query> cannot be read: there is no file "none"',
    expect.stringMatching(/^json: json\.xml:1: .*a\.sql:1: this is not valid JSON/),
    expect.stringMatching(/^long\/1: it is tagged long/),
    expect.stringMatching(/^out: .*"link" is outside the repository/),
  ]);
  expect(await found({ long: true })).toContain('long/1: runs');
  expect(await found({}, { tests: ['long', 'gone/1'] })).toEqual([
    expect.stringMatching(/^gone: /),
    'long/1: runs',
  ]);
});

const letters = [...'abcdefghijkl'];
const hundred = [...Array(100).keys()];

test.each([
  ['<test>\n<query>SELECT 1\n</test>', /^a\.xml:3: .*<query> of line 2 is still open/],
  ['<test>\n\n<query>1 < 2</query></test>', /^a\.xml:3: this is not valid XML .*&lt;/],
  ['', /^a\.xml:1: this is not valid XML/],
  ['<suite/>', /^a\.xml:1: the outermost element is <suite>/],
  ['<test/>', /^a\.xml:1: this test has no <query>/],
  ['<test>\n<qeury>1</qeury></test>', /^a\.xml:2: .*Did you mean "query"/],
  ['<test>\n<query> </query></test>', /^a\.xml:2: this <query> is empty/],
  ['<test max_ignored_relative_change="20%"><query>1</query></test>', /^a\.xml:1: .*"20%"/],
  [
    `<test><substitutions>\n${substitution('t', [])}</substitutions></test>`,
    /^a\.xml:2: .*"t" has no values/,
  ],
  [
    '<!DOCTYPE test [<!ENTITY x SYSTEM "a.xml">]>\n<test><query>&x;</query></test>',
    /^a\.xml:2: .*undefined entity/,
  ],
  [
    `<test><substitutions>${letters.map((name) => substitution(name, hundred)).join('')}</substitutions>
     <query>${letters.map((name) => `{${name}}`).join('')}</query></test>`,
    /^a\.xml:2: .*the limit is 10,000 statements/,
  ],
  [
    `<test><substitutions>${substitution('a', ['x'.repeat(100_000)])}</substitutions><query>${'{a}'.repeat(10_000)}</query></test>`,
    /^a\.xml:1: .*the limit is 32,000,000 characters/,
  ],
])('bad XML is refused with its file and line (%#)', (text, message) => {
  expect(() => readXmlTest(text, 'a.xml', noFiles)).toThrow(message);
});

test('a plain file has a query a line, or up to each semicolon that ends a line', () => {
  expect(readPlainQueries('# reads;\nGET a\n\n  GET b', 'a.txt')).toEqual(['GET a', 'GET b']);
  expect(readPlainQueries("-- one\nSELECT ';'\n-- why;\nFROM t; -- done\n\nSELECT 2\n", 'a.sql')).toEqual([
    "SELECT ';'\n-- why;\nFROM t",
    'SELECT 2',
  ]);
  expect(() => readPlainQueries('-- nothing\n', 'a.sql')).toThrow('a.sql:1: there is no query in it');
});

test('XML is read in the encoding that it declares', async ({ folder }) => {
  const xml = '<?xml version="1.0" encoding="windows-1251"?><test><query>\xc4\xe0</query></test>';
  writeFileSync(join(folder, 'a.xml'), xml, 'latin1');
  const job = { root: folder, options: { tests: 'a.xml', thresholds: {} }, request: {}, shard: { count: 1 } };
  expect(await findQueries(job as any)).toMatchObject([{ text: 'Да' }]);
});
