import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { describe, expect } from 'vitest';
import { evaluate } from '../../workflows/load/evaluate.ts';
import { test } from '../support/fixtures.ts';
import { configWith } from '../support/repository.ts';

const job = (name, rest = {}) => ({ name, command: 'true', ...rest });
const jsonOf = (jobs) => Object.values(configWith(jobs))[0] as string;

describe('a wrong config names the place and the fix', () => {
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
