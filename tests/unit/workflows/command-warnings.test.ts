import fc from 'fast-check';
import { expect, test } from 'vitest';
import { commandWarnings } from '../../../workflows/config/command-warnings.ts';
import { jobSchema } from '../../../workflows/config/job.ts';
import { parseConfig } from '../../../workflows/load/parse.ts';
import { allJobs } from '../../../workflows/presets/clickhouse/jobs.ts';

const warningsOf = (fields) => commandWarnings(jobSchema.parse({ name: 'Job', ...fields }));
const placesOf = (fields) => warningsOf(fields).map((text) => text.split(/ has | does /)[0]);

test.for([
  'false\ntrue',
  'false\r\ntrue\r\n',
  'a \\\n b\nc',
  'a &&\n b\n\n# why\nc',
  '# set -e\na\nb',
  '#!/bin/sh -e\na\nb',
  'echo "set -e"\nb',
  'echo set -e\nb',
  'set -x\na\nb',
  'set +e\na\nb',
  'set -o pipefail\na\nb',
  'set -- -e\na\nb',
  "a # it's\nb # it's",
  'a # \\\nb',
  'a \\\\\nb',
  'a $# ${#b} c#d\ne',
  'a;\nb',
  'a $((1 << 2))\nb',
  'cat <<EOF\nset -e\nEOF\nb',
  "cat <<-'A' <<B\n\t'\n\tA\nB\nb",
  'if a; then\n b\n c\nfi',
  'if a; then b; fi\nc',
  '(a)\nb',
  'for x in 1 2; do\n a $x\ndone',
  'echo then\nb',
  'false\nset -e\ntrue',
  'set -e\nset +e\nfalse\ntrue',
  'set -e\na\nset +o errexit\nb\nc',
])('%j is warned of', (command) => expect(placesOf({ command })).toEqual(['command']));

test.for([
  'a; b',
  '\n  a\n\n',
  '# why\na # it is so\n# the end',
  'a \\\n --b \\\n --c',
  'a &&\n b ||\n\n # why\n c |\n d',
  "python3 -c '\na\nb\n'",
  'a "b\n$(c ")" \'"\')\nd\\"\ne"',
  'a $(\n b\n) `c\nd`',
  'cat >f <<EOF\na\nb\nEOF\n',
  'cat <<"E F" &&\na\nE F\nb',
  'if a\nthen\n b\nelse\n c\nfi',
  'case $a in\n b)\n c ;;\n *) d\n ;;\nesac',
  'a && {\n b\n}',
  '(\n a\n)',
  'set -e\na\nb',
  '\n  set -euxo pipefail; a\nb',
  'set -u -e\na\nb',
  'set -x\nexport A=1\nset -e\na\nb',
  'set -e\nset +e\na\nset -e\nb',
  'set -e\nset +e\na\ncode=$?\nb\nexit $code',
  'set -e\na\nset +e\nb',
  'set -o errexit\na\nb',
])('%j is not', (command) => expect(warningsOf({ command })).toEqual([]));

test('every field that takes a command is looked at, and no other', () => {
  const two = 'a\nb';
  const engine = {
    kind: 'command',
    query: two,
    start: ['a', two],
    ready: two,
    settings: two,
    elapsed: '(?<s>a\nb)',
  };
  expect(placesOf({ kind: 'clickbench', engine, load: two, dropCaches: two, system: two }).sort()).toEqual([
    'dropCaches',
    'engine.query',
    'engine.ready',
    'engine.settings',
    'load',
    'step 2 of engine.start',
  ]);
  expect(placesOf({ kind: 'stateless', tests: 't', engine: { kind: 'clickhouse', prepare: two } })).toEqual([
    'engine.prepare',
  ]);
  expect(placesOf({ kind: 'style', linters: { ours: two } })).toEqual(['linters.ours']);
  expect(placesOf({ kind: 'image', repository: 'a', folder: 'a', instructions: two, smoke: two })).toEqual([
    'smoke',
  ]);
});

test('a step that only sets up its own shell is warned of', () => {
  const command = ['cd build', 'export A=1; B=2', 'A=1 make', 'cd build && make', 'cd build'];
  expect(placesOf({ command })).toEqual(['step 1 of command', 'step 2 of command']);
});

test('the preset gives no warning', () => expect(allJobs.flatMap(warningsOf)).toEqual([]));

test('any text is read to its end', () => {
  const piece = fc.constantFrom(...'a \n\\\'"`$(){}<>;&|#-', '<<', '$(', '${');
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      expect(placesOf({ command: `a\nb ${pieces.join('')}` })).toEqual(['command']);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.for([
  [[], 'command: must not be empty.'],
  [['a', ' '], 'command[1]: must not be empty or hold a NUL.'],
  [['a', 1], 'command: must be a string, or a list of strings.'],
  ['', 'command: must not be empty or hold a NUL.'],
])('the command %j is refused', ([command, message]) => {
  const config = { workflows: [{ name: 'PR', jobs: [{ name: 'A', command }] }] };
  expect(() => parseConfig(JSON.stringify(config), 'config.json')).toThrow(message as string);
});
