import { expect, test } from 'vitest';
import { editableText } from '../../../infra/text/editable.ts';
import { schemeOf } from '../../../releases/versions/schemes.ts';
import { readTag } from '../../../releases/versions/version.ts';
import { parseConfig } from '../../../workflows/load/parse.ts';

const stamp = { version: [25, 3, 10], tweak: 1, type: 'lts', commit: 'abc' } as any;
const savings = {
  plain: (text) => Buffer.from(text),
  'a byte-order mark and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
};

test.for(Object.keys(savings))('a version file saved as %s changes in its version alone', (saving) => {
  const save = savings[saving];
  const files = {
    clickhouse: (patch) =>
      `set( VERSION_MAJOR "25" )\n# é SET(VERSION_MINOR 1)\n  SET(VERSION_MINOR 3)\nSET(VERSION_PATCH ${patch})`,
    semver: (patch) => `25.3.${patch}\n# é, on 127.0.0.1\n`,
  };
  for (const [name, file] of Object.entries(files)) {
    const scheme = schemeOf({ scheme: name as any });
    const { text, encode } = editableText(save(file(9)));
    expect(scheme.read(text).version).toEqual([25, 3, 9]);
    expect(encode(scheme.write(text, stamp))).toEqual(save(file(10)));
  }
});

test('a file with no version, or with several, is refused', () => {
  const read =
    (text, more = {}) =>
    () =>
      schemeOf({ scheme: 'semver', ...more }).read(text);
  expect(read('')).toThrow('holds no version');
  expect(read('cmake 3.20.0\nproject 1.2.3')).toThrow('several versions (3.20.0, 1.2.3)');
  expect(read('v=1.2', { versionPattern: 'v=(.*)' })).toThrow('has "1.2" where a version');
  expect(read('SET(VERSION_MAJOR 1)\nSET(VERSION_MAJOR 2)', { scheme: 'clickhouse' })).toThrow('2 times');
});

test("a fork's tags are told from upstream's", () => {
  const tags = ['v25.3.8.23-lts', 'v25.3.8.23-acme-lts', 'v25.4.1.1-new', 'v1.2.3-acme', '1.2.3', 'nightly'];
  expect(tags.map(readTag).map((tag) => tag && [tag.suffix, tag.marker])).toEqual([
    [undefined, false],
    ['acme', false],
    [undefined, true],
    ['acme', false],
    [undefined, false],
    undefined,
  ]);
});

test.for([
  [{ suffix: 'lts' }, 'suffix'],
  [{ scheme: 'semver', versionPattern: '(' }, 'one group'],
  [{ versionPattern: '(.*)' }, 'goes with the scheme'],
  [{ assets: [{ job: 'Build', name: '{arch}' }] }, '{file}'],
] as const)('the config refuses %j', ([releases, words]) => {
  expect(() => parseConfig(JSON.stringify({ releases }), 'config.json')).toThrow(words);
});
