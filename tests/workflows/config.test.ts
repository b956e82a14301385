import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect } from 'vitest';
import { evaluate } from '../../workflows/load/evaluate.ts';
import { parseConfig } from '../../workflows/load/parse.ts';
import { test } from '../support/fixtures.ts';
import { configWith } from '../support/repository.ts';

const job = (name, rest = {}) => ({ name, command: 'true', ...rest });
const jsonOf = (jobs) => Object.values(configWith(jobs))[0] as string;
const hundred = [...Array(101).keys()];

describe('a wrong config names the place and the fix', () => {
  test.for([
    [
      [job('Build'), job('Test', { needs: ['Biuld'] })],
      'job "Test": needs "Biuld", which is not a job. Did you mean "Build"?',
    ],
    [
      [job('A', { needs: ['B'] }), job('B', { after: ['A'] })],
      'job "A": is in a cycle: "A" -> "B" -> "A". Remove',
    ],
    [[job('A', { timeuot: '1s' })], 'job "A": has no field "timeuot". Did you mean "timeout"?'],
    [[job('A'), job('A')], 'job "A": two jobs are named "A". Rename one.'],
    [[job('A', { matrix: { n: [1] } }), job('A (1)')], 'job "A (1)": two jobs are named "A (1)"'],
    [
      [job('A', { timeout: '30 min' })],
      'job "A": timeout: "30 min" is not a duration. Write a number and a unit',
    ],
    [[job('A', { kind: 'comand' })], 'job "A": kind: cannot be "comand". Did you mean "command"?'],
    [[job('A', { needs: 'B' })], 'job "A": needs: must be a list, not "B".'],
    [[{ name: 'A' }], 'job "A": a command job needs a "command".'],
    [[{ command: 'true' }], 'job 1: name: is missing.'],
    [[job('A', { inputs: ['../up'] })], 'job "A": inputs[0]: must be a path from the root'],
    [[job('A', { matrix: { n: [1], exclude: [{ m: 1 }] } })], 'job "A": matrix.exclude: "m" is not an axis'],
    [
      [job('A', { matrix: { n: [1] } }), job('B', { matrix: { n: [2] }, needs: ['A'] })],
      'job "B": needs "A", which has no variant to pair with (2)',
    ],
    [
      [job('A', { matrix: { a: hundred, b: hundred, c: hundred, d: hundred } })],
      'job "A": the workflow expands to 104,060,401 jobs, and the limit is 10,000',
    ],
  ])('%# $1', ([jobs, message]) => {
    expect(() => parseConfig(jsonOf(jobs), 'config.json')).toThrow(`config.json: workflow "PR", ${message}`);
  });

  test('broken JSON has its line', () => {
    expect(() => parseConfig('{\n"workflows": [],\n}', 'config.json')).toThrow(
      'config.json: line 3: is not valid JSON',
    );
  });

  test('a key that is set twice is refused, since one of them would be lost', () => {
    const json = '{"workflows": [{"name": "PR", "jobs": [{"name": "A", "command": "true"}],\n"jobs": []}]}';
    expect(() =>
      parseConfig(json.replace('[]', '[{"name": "B", "command": "true"}]'), 'config.json'),
    ).toThrow('config.json: line 2: "jobs" is set twice');
  });

  test('plan warns of a misspelt glob beside a good one', async ({ repo }) => {
    repo.jobs([job('A', { inputs: ['src/**', 'inclde/**', '!none'] })]).commit({ 'src/a.c': '' });
    expect(await repo.forkwright('plan')).toMatchObject({
      code: 0,
      stderr: 'Warning: workflow "PR", job "A": inputs: no file matches "inclde/**".\n',
    });
  });

  test('inputs that match no file exit 2', async ({ repo }) => {
    expect(await repo.jobs([job('A', { inputs: ['scr/**'] })]).forkwright('run')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('job "A": inputs: no file matches ["scr/**"]'),
    });
  });
});

test('config.ts imports its neighbours and forkwright, however it was saved', async ({ repo }) => {
  const config = `import { defineConfig } from 'forkwright';
    import { jobs } from './more/jobs.js';
    export default defineConfig({ workflows: [{ name: 'PR', jobs }] });`;
  const jobs = `import { command, type JobConfig } from 'forkwright';
    export const jobs: JobConfig[] = [command({ name: 'Příliš', command: \`test -z "\${process.env.HOME ?? ''}"\ntrue\` })];`;
  repo.write({
    '.forkwright/config.ts': `\ufeff${config.replaceAll('\n', '\r\n')}`,
    '.forkwright/more/jobs.ts': Buffer.from(`\ufeff${jobs.replaceAll('\n', '\r\n')}`, 'utf16le'),
  });
  expect((await repo.run()).Příliš.status).toBe('passed');
});

test.for([
  ["import 'node:fs';", 'line 1: imports "node:fs", but a config may import only'],
  ["import '../outside.ts';", 'line 1: imports "../outside.ts", but'],
  [
    "import { defineConfg } from 'forkwright';\nexport default defineConfg({});",
    'line 2: "forkwright" does not export "defineConfg". Did you mean "defineConfig"?',
  ],
  ['\n\nexport default {', 'line 3: Unexpected token'],
  ['export const config = {};', 'exports nothing'],
  ['export default { when: () => true };', '"when" is a Function, but a config holds plain data'],
])('a config.ts that cannot be evaluated says why: %s', async ([text, message]) => {
  const source = { entry: 'config.ts', files: { 'config.ts': text }, digest: '' } as const;
  await expect(evaluate(source)).rejects.toThrow(`.forkwright/config.ts: ${message}`);
});

test('an endless config.ts is stopped', async () => {
  const source = { entry: 'config.ts', files: { 'config.ts': 'for (;;);' }, digest: '' } as const;
  await expect(evaluate(source, 500)).rejects.toThrow('was still running after 500ms');
});

test("the editors' schema accepts a good config and refuses an unknown field", () => {
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(
    JSON.parse(readFileSync('dist/config.schema.json', 'utf8')),
  );
  expect(validate(JSON.parse(jsonOf([job('A', { matrix: { n: [1, 2], exclude: [{ n: 1 }] } })])))).toBe(true);
  expect(validate(JSON.parse(jsonOf([job('A', { comand: 'x' })])))).toBe(false);
});
