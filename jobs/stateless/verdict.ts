import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { messageOf } from '../../infra/errors.ts';
import { describeExit } from '../../infra/process/start.ts';
import { clip } from '../../infra/text/wording.ts';
import type { Result } from '../../reports/result.ts';
import { isLogLine, withoutTime } from '../engines/log-faults.ts';
import { endedAbnormally } from '../processes/shell.ts';
import type { Execution } from './execute.ts';
import { type Test, testAt } from './suite.ts';
import { cleaned, readRendered } from './test-text.ts';

export type Verdict = Pick<Result, 'status' | 'reason' | 'info' | 'fatal'>;

const mostInfo = 16_000;
const failed = (reason: string, info?: string): Verdict => ({
  status: 'failed',
  reason: clip(reason, 300),
  info: info?.trim() ? clip(info.trimEnd(), mostInfo) : undefined,
});

/** A unified diff of the first stretch that differs. Two huge and unlike outputs would take minutes to compare. */
export function differences(names: [string, string], expected: Buffer, actual: Buffer): string {
  // Bytes that are not UTF-8 would all read as the same replacement character.
  const encoding = expected.toString() === actual.toString() ? 'latin1' : 'utf8';
  const [before = [], after = []] = [expected, actual].map((bytes) =>
    bytes.toString(encoding).split(/(?<=\n)/),
  );
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const from = Math.max(0, same - 3);
  const [left = '', right = ''] = [before, after].map((lines) => lines.slice(from, from + 500).join(''));
  const patch = createTwoFilesPatch('old', 'new', left, right, undefined, undefined, {
    context: 3,
    headerOptions: FILE_HEADERS_ONLY,
  });
  const renumbered = patch.replace(
    /^@@ -(\d+)(,\d+)? \+(\d+)/gm,
    (_, a, size = '', b) => `@@ -${+a + from}${size} +${+b + from}`,
  );
  // The library would write a name that is not ASCII in octal.
  const named = renumbered.replace('--- old\n+++ new', () => `--- ${names[0]}\n+++ ${names[1]}`);
  return named.replaceAll('\r', '\\r').replace(/^(.{1000}).+/gm, '$1…');
}

/** Where an output has `Exception` as a word. A metric's name and the name of an HTTP header do not count. */
export function findException(stdout: Buffer): number {
  if (!stdout.includes('Exception')) return -1;
  const text = stdout.toString('latin1');
  // A response with one of these headers carries the error that its test asked for.
  if (/X-ClickHouse-Exception-(Code|Tag)/.test(text)) return -1;
  return text.search(/\b(Net|Errno)?Exception\b/);
}

/** The rules that need no reference, in upstream's order. */
function judgeRun(
  { exit, stdout, stderr, overflowed, report }: Execution,
  timeLimit: string,
): Verdict | undefined {
  // ClickHouse's client opens with a line that says nothing.
  const lines = stderr
    .split('\n')
    .filter((line) => line.trim() && !line.startsWith('Received exception from'));
  const [first] = lines;
  // The server's log of an error comes before the client's shorter word for it.
  const said =
    first && isLogLine(first) ? (lines.find((line) => /^Code: \d/.test(line)) ?? withoutTime(first)) : first;
  const lastOutput = stdout.subarray(-2000).toString();
  if (report) return failed(report.line, report.text);
  if (exit.timedOut) return failed(`timed out after ${timeLimit}`, stderr || lastOutput);
  if (overflowed) return failed('it printed more than 64 MiB');
  if (exit.code !== 0)
    return failed([describeExit(exit), said].filter(Boolean).join(': '), stderr || lastOutput);
  if (stderr) return failed(`it wrote to standard error: ${said ?? 'an empty line'}`, stderr);
  const at = findException(stdout);
  if (at >= 0)
    return failed(
      'its output has the word "Exception"',
      stdout.subarray(stdout.lastIndexOf('\n', at) + 1, at + 4000).toString(),
    );
  if (!stdout.includes('@@SKIP@@')) return undefined;
  const why = /@@SKIP@@:?(.*)/.exec(stdout.toString())?.[1]?.trim();
  return { status: 'skipped', reason: clip(why || 'it printed @@SKIP@@', 300) };
}

/** ClickHouse's client exits with the low byte of an error's code, which may look like a signal's. */
function isFatal({ report, exit, stderr }: Execution): boolean {
  if (report || exit.timedOut) return true;
  const codes = [...stderr.matchAll(/\bCode: (\d+)[.,]/g)].map(([, code]) => Number(code) % 256);
  return endedAbnormally(exit) && !codes.some((code) => code === exit.code);
}

export async function judge(
  test: Test,
  execution: Execution,
  { root, timeLimit, update }: { root: string; timeLimit: string; update?: boolean },
): Promise<Verdict> {
  const early = judgeRun(execution, timeLimit);
  if (early) return isFatal(execution) ? { ...early, fatal: true } : early;
  const { portable: stdout, converted } = execution;
  const file = test.reference ?? join(dirname(test.file), `${testAt(test.file).name}.reference`);
  let expected: Buffer | undefined;
  try {
    expected = test.reference === undefined ? undefined : await readRendered(root, file);
  } catch (error) {
    return { status: 'error', reason: messageOf(error) };
  }
  // Some tests are about CRLF or a byte-order mark, so a reference is forgiven those only when its test has them too.
  // A machine's name may be a word that a test prints for its own reasons, so the output also counts as printed.
  const matches = (bytes: Buffer) => bytes.equals(stdout) || bytes.equals(execution.stdout);
  const alike = expected && matches(cleaned(expected));
  if ((expected && matches(expected)) || (alike && converted)) return { status: 'passed' };
  if (update && !file.endsWith('.j2')) {
    writeFileSync(join(root, file), stdout);
    return { status: 'passed', reason: `wrote ${file}` };
  }
  if (!expected) return { status: 'error', reason: `there is no ${file}. --update-references writes it` };
  const hint = update
    ? ', a template, which must be edited by hand'
    : alike
      ? ' only in line endings or encoding'
      : '';
  return failed(
    `its output differs from the reference${hint}`,
    differences([file, 'output'], expected, stdout),
  );
}
