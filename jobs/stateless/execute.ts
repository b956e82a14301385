import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../infra/errors.ts';
import { findProgram, isExecutable } from '../../infra/process/programs.ts';
import { describeExit } from '../../infra/process/start.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { findSanitizerReports, type SanitizerReport } from '../../reports/sanitizer.ts';
import { JobError, JobFailure } from '../context.ts';
import type { Answer, EngineHost, Session } from '../engines/driver.ts';
import type { Engine } from '../engines/engine.ts';
import { filesAt, readRemarks, readReports, reportTo } from '../processes/sanitizer-logs.ts';
import { type Test, testAt } from './suite.ts';
import { readSource, type TestText, withoutFinalDrops } from './test-text.ts';

/** A test that could not be run at all, through no fault of the engine's. */
export class Unrunnable extends JobError {}

export interface Execution extends Answer {
  converted: boolean;
  /** `stdout` as any machine would print it. */
  portable: Buffer;
  /** From the test's own processes. The server's are the engine's business. */
  report?: SanitizerReport;
}

export interface ExecuteOptions extends Pick<Session, 'settings' | 'database'> {
  timeoutMs?: number;
  signal?: AbortSignal;
  /** Leave the test's database and tables behind. */
  keep?: boolean;
  /** Takes over the wait for its database to be dropped. */
  dropping?(dropped: Promise<unknown>): Promise<void>;
}

const interpreters: Record<string, string> = { sh: 'bash', py: 'python3', expect: 'expect' };

/** We read the `#!` line ourselves, so that neither a lost mode bit nor a CR at its end matters. */
function scriptCommand(
  host: EngineHost,
  file: string,
  { bytes, converted }: TestText,
  tmp: string,
): string[] {
  const path = join(host.root, file);
  const usual = interpreters[file.replace(/\.j2$/, '').split('.').at(-1) ?? ''] ?? 'sh';
  const words = /^#![ \t]*(\S.*)/
    .exec(bytes.toString('utf8', 0, 500))?.[1]
    ?.trim()
    .split(/\s+/) ?? [usual];
  const [named = usual, ...flags] = words[0]?.endsWith('/env')
    ? words.slice(1).filter((word) => word !== '-S')
    : words;
  const program =
    named.includes('/') && isExecutable(named) ? named : findProgram(basename(named), host.env.PATH);
  if (!program) throw new Unrunnable(`${file} needs ${named}, which is not installed`);
  if (!converted && !file.endsWith('.j2')) return [program, ...flags, path];

  // Scripts find their neighbours by their own path, so a shell is told the real one.
  if (/sh$/.test(program)) {
    const text = bytes.toString().replace(/\$\{BASH_SOURCE(\[0\])?\}|\$BASH_SOURCE\b/g, '$$0');
    return [program, ...flags, '-c', text, path];
  }
  if (/python/.test(program) && !file.endsWith('.j2')) return [program, ...flags, path];
  writeFileSync(join(tmp, '.script'), bytes);
  return [program, ...flags, join(tmp, '.script')];
}

/** Whether a script takes its variables from a shell_config.sh, and whether that gives the client our port. */
function shellConfigOf(path: string, { bytes }: TestText): Pick<Session, 'shellConfig' | 'buildsClient'> {
  if (!bytes.includes('shell_config.sh')) return {};
  const file = ['..', '.'].map((place) => join(dirname(path), place, 'shell_config.sh')).find(existsSync);
  const text = file ? readFileSync(file, 'utf8') : '';
  return { shellConfig: true, buildsClient: /CLIENT_OPT0\+=" --port=\$\{CLICKHOUSE_PORT_TCP/.test(text) };
}

async function remove(folder: string): Promise<void> {
  try {
    rmdirSync(folder); // Most tests leave it empty.
  } catch {
    await removeFolder(folder);
  }
}

/** Runs a test in a database and a folder of its own. In what it prints, that database is called `default`. */
export async function execute(
  host: EngineHost,
  engine: Engine,
  test: Test,
  options: ExecuteOptions,
): Promise<Execution> {
  const { settings, timeoutMs, signal, keep } = options;
  const source = await readSource(host.root, test.file).catch((error) => {
    throw new Unrunnable(messageOf(error));
  });
  const own = `test_${randomBytes(5).toString('hex')}`;
  const [database = own, tmp] = [options.database, join(host.tmp, own)];
  mkdirSync(tmp);
  try {
    // When the server is gone this fails, and then so does the test, with the client's word for it.
    const refusal = options.database
      ? undefined
      : await engine.driver.createDatabase?.(own).then(() => undefined, messageOf);
    const env = { CLICKHOUSE_TMP: tmp, ...reportTo(join(tmp, '.sanitizer'), host.env) };
    const command = { env, timeoutMs, signal };
    const session = {
      database,
      settings,
      keepTables: keep,
      test: { fileName: basename(test.file), timeoutMs },
    };
    const answer = /\.sql(\.j2)?$/.test(test.file)
      ? await engine.query(keep ? withoutFinalDrops(source.bytes) : source.bytes, {
          ...command,
          ...session,
          hints: true,
        })
      : await engine.run(
          { ...command, argv: scriptCommand(host, test.file, source, tmp) },
          { ...session, ...shellConfigOf(join(host.root, test.file), source) },
        );
    const files = filesAt(join(tmp, '.sanitizer'));
    for (const remark of engine.excused ? [] : await readRemarks(files))
      await host.log(`${test.name}:\n${remark}\n`);
    const reports = [
      ...(await readReports(files, host.root)),
      ...findSanitizerReports(
        `${answer.stderr}\n${answer.stdout.includes('Sanitizer: ') ? answer.stdout : ''}`,
        host.root,
      ),
    ];
    if (!engine.excused) for (const { text } of reports) await host.log(`${test.name}:\n${text}\n`);
    const stdout = answer.stdout.includes(own)
      ? Buffer.from(answer.stdout.toString('latin1').replaceAll(own, 'default'), 'latin1')
      : answer.stdout;
    const stderr = [
      answer.stderr.replaceAll(own, 'default'),
      refusal && `Its database could not be made: ${refusal}`,
    ];
    return {
      ...answer,
      stdout,
      portable: engine.driver.portable
        ? Buffer.from(engine.driver.portable(stdout.toString('latin1')), 'latin1')
        : stdout,
      stderr: stderr.filter(Boolean).join('\n'),
      converted: source.converted,
      report: reports[0],
    };
  } finally {
    // A table that a killed test left locked can hold a drop up for long, and a stopped job has no use for one.
    const wanted = !keep && !options.database && !host.signal.aborted;
    const dropped = wanted ? engine.driver.dropDatabase?.(own).catch(() => {}) : undefined;
    if (dropped) await (options.dropping?.(dropped) ?? dropped);
    await remove(tmp);
  }
}

/** Runs a job's `setup` file, if it has one, in the default database. */
export async function runSetup(host: EngineHost, engine: Engine, file: string | undefined): Promise<void> {
  if (!file) return;
  const { ok, exit, stderr, stdout } = await execute(host, engine, testAt(file), { database: 'default' });
  await host.log(stdout);
  if (!ok) throw new JobFailure(`its setup, ${file}, ended with ${describeExit(exit)}`, stderr.slice(-4000));
}
