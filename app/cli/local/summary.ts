import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { formatDuration } from '../../../infra/text/duration.ts';
import { count } from '../../../infra/text/wording.ts';
import { isRed, leavesOf, type Result } from '../../../reports/result.ts';
import { type Run, stateAt, storageKey } from '../../../runs/run.ts';
import { paint, statusMarks, stripControls } from '../output.ts';

const mostTests = 10;
const mostLines = 30;

function indented(text: string | undefined, margin: string): string[] {
  const lines = text ? stripControls(text).trimEnd().split('\n') : [];
  const shown = lines.length > mostLines ? [...lines.slice(0, mostLines), '…'] : lines;
  return shown.map((line) => margin + line);
}

/** Why each red job is red, then the verdict. */
export function printSummary(
  stream: NodeJS.WriteStream,
  run: Run,
  result: Result,
  storageFolder: string,
): void {
  const lines: string[] = [];
  for (const [position, job] of result.children.entries()) {
    if (!isRed(job.status)) continue;
    lines.push(
      '',
      `${paint(stream, 'red', `${statusMarks[job.status].sign} ${job.name}`)}: ${stripControls(job.reason ?? '')}`,
    );
    lines.push(...indented(job.info, '    '));
    const red = leavesOf(job.children).filter((test) => isRed(test.status));
    for (const test of red.slice(0, mostTests)) {
      lines.push(
        `  ${paint(stream, 'bold', stripControls(test.name))}: ${stripControls(test.reason ?? test.status)}`,
      );
      if (test.info !== job.info) lines.push(...indented(test.info, '      '));
    }
    if (red.length > mostTests)
      lines.push(`  and ${count(red.length - mostTests, 'more test')}; --json lists all`);
    const log = join(storageFolder, storageKey(stateAt(run, position).attemptId ?? 0, 'log'));
    if (existsSync(log)) lines.push(paint(stream, 'dim', `  Log: ${relative(process.cwd(), log)}`));
  }

  const tally = new Map<string, number>();
  for (const { status, cached } of result.children) {
    const word = cached ? 'cached' : status;
    tally.set(word, (tally.get(word) ?? 0) + 1);
  }
  const verdict = paint(stream, statusMarks[run.status].style, `${run.workflow} ${run.status}`);
  const counts = [...tally].map(([word, amount]) => `${amount} ${word}`).join(', ');
  stream.write(
    `${[...lines, '', `${verdict} in ${formatDuration(result.durationMs)}: ${counts}`].join('\n')}\n`,
  );
}
