import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../workflows/load/parse.ts';
import { job } from '../plans.ts';

const jsonOf = (jobs) => JSON.stringify({ workflows: [{ name: 'PR', jobs }] });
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
});
