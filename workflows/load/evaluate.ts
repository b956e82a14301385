import { tmpdir } from 'node:os';
import { builtFile } from '../../infra/installation.ts';
import { type Command, describeExit, startProcess } from '../../infra/process/start.ts';
import { formatDuration } from '../../infra/text/duration.ts';
import { type ConfigFiles, configFolder, fileOf } from '../config/files.ts';
import { ConfigError } from '../config/problems.ts';

const mostOutput = 16 << 20;

/** What app/evaluate-config.ts prints. */
export type Evaluation = { json: string } | { file: string; problem: string };

/** Runs a config.ts in a child with an empty environment, and gives its default export as JSON. */
export async function evaluate(
  source: ConfigFiles,
  timeoutMs = 30_000,
  confined?: Pick<Command, 'argv' | 'env'>,
): Promise<string> {
  if (source.entry === 'config.json') return source.files[source.entry] ?? '';
  const chunks: Buffer[] = [];
  let size = 0;
  const child = await startProcess({
    argv: [process.execPath, '--max-old-space-size=512', builtFile('evaluate-config.js')],
    cwd: tmpdir(),
    env: {},
    ...confined,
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
  throw new ConfigError(`${configFolder}/${evaluation.file}`, [evaluation.problem]);
}
