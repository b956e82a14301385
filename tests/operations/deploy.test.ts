import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { program } from '../../app/cli/program.ts';
import { launch, projectRoot } from '../support/processes.ts';
import { lacks } from '../support/programs.ts';

const pathOf = (file: string) => `${projectRoot}infra/deploy/${file}`;
const read = (file: string) => readFileSync(pathOf(file), 'utf8');
const units = ['systemd/forkwright-server.service', 'systemd/forkwright-runner@.service'];

test('every deployment file starts Forkwright with flags that it has', async () => {
  const { services } = parse(read('compose.yaml'));
  const pods = parse(read('kubernetes/kustomization.yaml'))
    .resources.flatMap((file) => parseAllDocuments(read(`kubernetes/${file}`)))
    .map((document) => document.toJS().spec)
    .flatMap((spec) => (spec.jobTargetRef ?? spec).template?.spec.containers ?? []);
  const lines: string[][] = [
    services.server.command,
    services.runner.command,
    ...units.map((unit) => /^ExecStart=.* forkwright (.*)/m.exec(read(unit))[1].split(' ')),
    ...pods.filter(({ image }) => image.startsWith('forkwright')).map(({ args }) => args),
  ];
  const started = [];
  for (const line of lines) {
    const root = program();
    for (const command of root.commands) command.action(() => void started.push(command.name()));
    await root.parseAsync(
      line.map((word) => word.replace(/^\$\{SLOTS.*/, '2')),
      { from: 'user' },
    );
  }
  expect(started).toEqual(['serve', 'runner', 'serve', 'runner', 'serve', 'runner']);
});

test.skipIf(lacks('systemd-analyze'))('systemd finds no fault in the units', async () => {
  const { code, stderr } = await launch(['systemd-analyze', 'verify', '--man=no', ...units.map(pathOf)])
    .ended;
  expect([code, stderr.split('\n').filter((line) => line.includes('forkwright'))]).toEqual([0, []]);
});
