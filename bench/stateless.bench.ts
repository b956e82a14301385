// What the stateless job adds to its client calls: `forkwright run` against a bare `xargs -P2` of the same calls.
// The tests are upstream's when FORKWRIGHT_TEST_CORPUS has them, and otherwise short generated ones.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findProgram } from '../infra/process/programs.ts';
import { startProcess } from '../infra/process/start.ts';
import { startEngine } from '../jobs/engines/engine.ts';
import { engineField } from '../jobs/engines/schema.ts';
import { corpus, noCorpus } from '../tests/support/programs.ts';
import { Repository } from '../tests/support/repository.ts';

const target = 1.2;
const rounds = 3;
const engineConfig = { kind: 'clickhouse', timezone: 'Europe/Moscow' };

if (!findProgram('clickhouse') && !findProgram('clickhouse-server')) {
  console.log('Skipped: ClickHouse is not installed');
  process.exit(process.env.CI === 'true' ? 1 : 0);
}

const folder = mkdtempSync(join(tmpdir(), 'forkwright-bench-'));
const repo = new Repository(join(folder, 'repo'));
const upstream = !noCorpus && existsSync(corpus('stateless'));
if (upstream) cpSync(corpus('stateless'), repo.path('t'), { recursive: true });
for (let size = 1; !upstream && size <= 100; size++) {
  repo.write({
    [`t/${size}.sql`]: `CREATE TABLE t ENGINE = Memory AS SELECT * FROM numbers(${size}); SELECT count() FROM t;\n`,
    [`t/${size}.reference`]: `${size}\n`,
  });
}
repo.jobs([{ name: 'Job', kind: 'stateless', tests: 't', engine: engineConfig, workers: 2 }]).commit();
const names = readdirSync(repo.path('t')).flatMap((file) => /^(.*)\.sql$/.exec(file)?.[1] ?? []);

/** Its databases are made before the clock starts, and its output is judged by nothing. */
async function bare() {
  const env = { PATH: process.env.PATH };
  const host = {
    root: repo.root,
    tmp: folder,
    env,
    needs: [],
    request: {},
    signal: new AbortController().signal,
    log: () => undefined,
    start: (command) => startProcess({ cwd: repo.root, ...command, env: { ...env, ...command.env } }),
  };
  const launched = performance.now();
  const engine = await startEngine(host, engineField.parse(engineConfig));
  const startUp = performance.now() - launched;
  try {
    for (const name of names) await engine.driver.createDatabase(`d_${name}`);
    const { argv } = engine.driver.client('', { database: 'd_$0', hints: true });
    const outputs = mkdtempSync(join(folder, 'outputs-'));
    const call = `exec ${argv.map((word) => `"${word}"`).join(' ')} <"t/$0.sql" >"${outputs}/$0" 2>/dev/null`;
    const begun = performance.now();
    const xargs = spawn('xargs', ['-P2', '-n1', 'sh', '-c', call], { cwd: repo.root, env });
    xargs.stdin.end(names.join('\n'));
    await once(xargs, 'close');
    const calls = performance.now() - begun;
    const answered = readdirSync(outputs).filter((name) => statSync(join(outputs, name)).size > 0).length;
    if (answered < names.length * 0.9) throw new Error(`only ${answered} of the bare calls were answered`);
    return { startUp, calls };
  } finally {
    await engine.kill();
  }
}

/** From the job's start to its last verdict, by when the command prints them. */
async function ours() {
  const launched = performance.now();
  const run = repo.start(['run', '--no-cache', '--verbose']);
  const seen = { start: 0, verdict: 0, verdicts: 0 };
  run.child.on('output', () => {
    const printed = run.output.stdout + run.output.stderr;
    const verdicts = printed.match(/\| (passed|failed) /g)?.length ?? 0;
    if (!seen.start && printed.includes('Job  started')) seen.start = performance.now();
    if (verdicts > seen.verdicts) Object.assign(seen, { verdicts, verdict: performance.now() });
  });
  const { stderr } = await run.ended;
  if (seen.verdicts !== names.length)
    throw new Error(`${seen.verdicts} of ${names.length} tests ran:\n${stderr}`);
  return {
    job: seen.verdict - seen.start,
    before: seen.start - launched,
    after: performance.now() - seen.verdict,
  };
}

const seconds = (ms: number) => `${(ms / 1000).toFixed(2)} s`;
const ratios: number[] = [];
try {
  console.log(`${names.length} ${upstream ? 'upstream' : 'generated'} tests, two at a time`);
  // The engine's first start, from a cold disk, would be taken for its usual one.
  await bare();
  for (let round = 0; round < rounds; round++) {
    const early = round % 2 ? await ours() : undefined;
    const { startUp, calls } = await bare();
    const { job, before, after } = early ?? (await ours());
    ratios.push((job - startUp) / calls);
    console.log(
      `xargs ${seconds(calls)}, job ${seconds(job - startUp)}. Aside: planning ${seconds(before)},`,
      `engine start-up ${seconds(startUp)}, engine shutdown and report ${seconds(after)}`,
    );
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
const ratio = ratios.sort((a, b) => a - b)[rounds >> 1];
console.log(`Median ratio ${ratio.toFixed(2)}, target ${target}: ${ratio <= target ? 'met' : 'missed'}`);
process.exitCode = ratio <= target ? 0 : 1;
