import { tmpdir } from 'node:os';
import { builtFile } from '../../infra/installation.ts';
import { type Command, describeExit, startProcess } from '../../infra/process/start.ts';
import { formatDuration } from '../../infra/text/duration.ts';
import { type ConfigFiles, configFolder, fileOf } from '../config/files.ts';
import { ConfigError } from '../config/problems.ts';
import { withPython } from './python.ts';

const mostOutput = 16 << 20;

/** What app/evaluate-config.ts and the reader of praktika's workflows print. */
export type Evaluation = { json: string } | { file: string; problem: string };

/** Gives the JSON of a source, whose files are loaded only when its digest is new. */
export type Evaluator = (source: { digest: string; load(): Promise<ConfigFiles> }) => Promise<string>;

/** Runs a config.ts, or a tree's Python, in a child that inherits no variable. Gives its answer as JSON. */
export async function evaluate(
  source: ConfigFiles,
  timeoutMs = 30_000,
  confined?: Pick<Command, 'argv' | 'env'>,
): Promise<string> {
  if (source.entry === 'config.json') return source.files[source.entry] ?? '';
  if (source.entry === 'praktika')
    return withPython((python) => runEvaluator(source, { ...python, ...confined }, timeoutMs));
  const argv = [process.execPath, '--max-old-space-size=512', builtFile('evaluate-config.js')];
  return runEvaluator(source, { argv, cwd: tmpdir(), env: {}, ...confined }, timeoutMs);
}

async function runEvaluator(
  source: ConfigFiles,
  command: Pick<Command, 'argv' | 'cwd' | 'env'>,
  timeoutMs: number,
): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  const child = await startProcess({
    ...command,
    stdin: JSON.stringify(source.files),
    timeoutMs,
    onOutput(chunk) {
      size += chunk.length;
      if (size <= mostOutput) chunks.push(chunk);
    },
    onStderr() {},
  });
  const exit = await child.exited;
  const refuse = (problem: string) => new ConfigError(fileOf(source), [problem]);
  if (exit.timedOut)
    throw refuse(`was still running after ${formatDuration(timeoutMs)}. Look for an endless loop`);
  if (size > mostOutput) throw refuse('is larger than 16 MB once evaluated');
  const answer = Buffer.concat(chunks).toString().split('\n').at(-1) ?? '';
  if (!answer.startsWith('{')) throw refuse(`ended the process that was reading it (${describeExit(exit)})`);
  const evaluation: Evaluation = JSON.parse(answer);
  if ('json' in evaluation) return evaluation.json;
  const file = source.entry === 'praktika' ? evaluation.file : `${configFolder}/${evaluation.file}`;
  throw new ConfigError(file, [evaluation.problem]);
}
