import { readdirSync, readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { program } from '../../../app/cli/program.ts';

const withDescendants = (command: Command): Command[] => [
  command,
  ...command.commands.flatMap(withDescendants),
];
const pathOf = (command: Command): string =>
  `${command.parent ? `${pathOf(command.parent)} ` : ''}${command.name()}`;
const commands = new Map(withDescendants(program()).map((command) => [pathOf(command), command]));

function helpOf(path: string): string {
  let text = '';
  commands
    .get(path)
    .configureOutput({ writeOut: (part) => (text += part) })
    .outputHelp();
  return text;
}

/** The command that this line would start. None of them does its work. */
function parse(line: string): string {
  const started: string[] = [];
  const root = program();
  for (const command of withDescendants(root)) {
    command.configureOutput({ writeErr() {} });
    if (command.commands.length === 0) command.action(() => void started.push(pathOf(command)));
  }
  const words = [...line.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word);
  root.parse(words.slice(1), { from: 'user' });
  return started.join();
}

test.for([...commands.keys()])('%s has an example, and each one parses', (path) => {
  const examples =
    helpOf(path)
      .split('\nExamples:\n')[1]
      ?.match(/forkwright .*/g) ?? [];
  expect(examples).not.toEqual([]);
  for (const example of examples) expect(`${parse(example)} `).toMatch(new RegExp(`^${path} `));
});

test.for([
  ['forkwright run --jobs Build', 'unknown option'],
  ['forkwright backport pick 3f2a9c1', 'required option'],
  ['forkwright release resume seven', 'whole number'],
])('a wrong example such as "%s" would be caught', ([line, error]) => {
  expect(() => parse(line)).toThrow(error);
});

test('every command is listed in a group', () => {
  expect(helpOf('forkwright')).toMatch(/^Release:\n {2}release /m);
  expect(helpOf('forkwright')).not.toMatch(/^Commands:/m);
});

function sourcesIn(path: string): string[] {
  const url = new URL(`../../../${path}`, import.meta.url);
  return path.endsWith('.ts')
    ? [readFileSync(url, 'utf8')]
    : readdirSync(url).flatMap((name) => sourcesIn(`${path}/${name}`));
}

function variablesReadIn(...paths: string[]): string[] {
  const source = paths.flatMap(sourcesIn).join('\n');
  return [...new Set(source.match(/\b(FORKWRIGHT_[A-Z_]+|GITHUB_[A-Z_]+|REDIS_URL)\b/g))];
}

test.for([
  [
    'serve',
    [
      'app/server',
      'app/cli/service/lifetime.ts',
      'infra/forge',
      'infra/containers',
      'infra/git',
      'runs/retention',
      'runs/quotas.ts',
    ],
  ],
  ['runner', ['app/cli/service/runner.ts', 'app/cli/service/lifetime.ts', 'infra/containers']],
] as const)('%s --help names the variables that its code reads', ([name, paths]) => {
  const variables = variablesReadIn(...paths).filter((variable) => variable !== 'FORKWRIGHT_OUT');
  expect(variables).toContain('REDIS_URL');
  expect(variables.filter((variable) => !helpOf(`forkwright ${name}`).includes(variable))).toEqual([]);
});
