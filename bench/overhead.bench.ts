// What a job costs when it does nothing: `forkwright run` beside Wireit and make, on one graph, two jobs at a time.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { cli, launch, projectRoot } from '../tests/support/processes.ts';
import { configWith, Repository } from '../tests/support/repository.ts';
import { atMost, median, scratchFolder, timed } from './bench.ts';

const layers = 10;
const folder = scratchFolder();

/** Each job reads a file of its own, and needs two of the layer before. */
function project(size: number): Repository {
  const width = size / layers;
  const jobs = Array.from({ length: size }, (_, index) => {
    const above = (Math.floor(index / width) - 1) * width;
    const needs = above < 0 ? [] : [0, 1].map((step) => `j${above + ((index + step) % width)}`);
    return { name: `j${index}`, needs, inputs: [`src/${index}`], command: 'true' };
  });
  const names = jobs.map(({ name }) => name);
  const wireit = jobs.map(({ name, needs, inputs, command }) => [
    name,
    { command, dependencies: needs, files: inputs, output: [] },
  ]);
  const repo = new Repository(join(folder, `${size}`));
  repo.commit({
    ...configWith(jobs),
    ...Object.fromEntries(jobs.map(({ inputs }) => [inputs[0], 'source'])),
    '.gitignore': '.wireit\n',
    // The semicolon has make use a shell, as the others do.
    Makefile: [
      `all: ${names.join(' ')}`,
      ...jobs.map(({ name, needs }) => `${name}: ${needs.join(' ')}\n\t@true;`),
    ].join('\n'),
    'package.json': JSON.stringify({
      scripts: Object.fromEntries([...names, 'all'].map((name) => [name, 'wireit'])),
      wireit: { ...Object.fromEntries(wireit), all: { dependencies: names } },
    }),
  });
  return repo;
}

function run(repo: Repository, argv: string[], says: RegExp, env = {}): Promise<number> {
  return timed(async () => {
    const { code, stdout, stderr } = await launch(argv, { cwd: repo.root, env }).ended;
    if (code !== 0 || !says.test(stdout + stderr))
      throw new Error(`${argv.join(' ')}:\n${stdout.slice(-500)}${stderr}`);
  });
}

const forkwright = (repo: Repository, says: RegExp) =>
  run(repo, [process.execPath, cli, 'run', '--concurrency', '2'], says);
// Started directly, so that Wireit does not pay for npm's start.
const wireit = (repo: Repository, says: RegExp) =>
  run(repo, [process.execPath, join(projectRoot, 'node_modules/wireit/bin/wireit.js')], says, {
    npm_lifecycle_event: 'all',
    npm_package_json: repo.path('package.json'),
    npm_config_user_agent: 'npm/10',
    WIREIT_PARALLEL: '2',
    WIREIT_LOGGER: 'quiet-ci',
  });
const forget = (repo: Repository) => {
  for (const state of ['.wireit', '.git/forkwright'])
    rmSync(repo.path(state), { recursive: true, force: true });
};

const [small, large] = [project(200), project(2000)];
const times: Record<string, number[]> = {};
const note = (name: string, seconds: number) => (times[name] = [...(times[name] ?? []), seconds]);
for (let round = 0; round < 5; round++) {
  forget(small);
  note('make', await run(small, ['make', '-j2'], /^/));
  note('Wireit, cold', await wireit(small, /Ran 200 scripts/));
  note('Forkwright, cold', await forkwright(small, /200 passed/));
  note('Wireit, cached', await wireit(small, /skipped 200/));
  note('Forkwright, cached', await forkwright(small, /200 cached/));
  if (round > 0) continue;
  forget(large);
  note('Forkwright, 2,000 jobs', await forkwright(large, /2000 passed/));
}

for (const [name, all] of Object.entries(times))
  console.log(`${name.padEnd(24)} ${median(all).toFixed(2)} s`);
const ratio = (a: string, b: string) => median(times[a]) / median(times[b]);
for (const state of ['cold', 'cached'])
  console.log(`Over Wireit, ${state}: ${ratio(`Forkwright, ${state}`, `Wireit, ${state}`).toFixed(2)}`);
atMost('2,000 jobs over 200', ratio('Forkwright, 2,000 jobs', 'Forkwright, cold'), 12);
