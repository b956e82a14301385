import { formatDuration } from '../../../infra/text/duration.ts';
import { isFinished } from '../../../reports/result.ts';
import type { Attempts } from '../../../runs/attempts.ts';
import type { Coordinator } from '../../../runs/coordinator.ts';
import { type JobState, type Run, stateAt } from '../../../runs/run.ts';
import { jobAt } from '../../../workflows/plan/plan.ts';
import { paint, statusMarks, stripControls } from '../output.ts';

function describe({ status, cached, product, reason }: JobState): string {
  const took = product && !cached && status !== 'skipped' ? ` in ${formatDuration(product.durationMs)}` : '';
  const tests =
    product?.tests && status === 'passed'
      ? `${product.tests.passed} passed, ${product.tests.skipped} skipped`
      : '';
  const detail = reason ?? tests;
  return `${cached ? 'cached' : status}${took}${detail && `: ${detail}`}`;
}

/**
 * A line for each job as it ends. In a terminal the running jobs are shown live below; in a pipe, as they start.
 * What it gives stops the display.
 */
export async function showProgress(
  coordinator: Coordinator,
  attempts: Attempts,
  stream: NodeJS.WriteStream,
  verbose = false,
) {
  const live = stream.isTTY && !verbose ? (await import('log-update')).createLogUpdate(stream) : undefined;
  let latest: Run | undefined;

  function say(line: string) {
    live?.clear();
    stream.write(`${line}\n`);
  }

  coordinator.on('change', (run, positions) => {
    latest = run;
    const lines: string[] = [];
    for (const position of positions) {
      const state = stateAt(run, position);
      const { name } = jobAt(run.plan, position);
      const { sign, style } = statusMarks[state.status];
      const mark = paint(stream, style, sign);
      if (isFinished(state.status) || (state.status === 'pending' && state.reason)) {
        lines.push(`${mark} ${name}  ${paint(stream, 'dim', stripControls(describe(state)))}`);
      } else if (state.status === 'running' && !state.stopping && !live)
        lines.push(`${mark} ${name}  started`);
    }
    if (lines.length > 0) say(lines.join('\n'));
    if (live) draw();
  });

  function draw() {
    if (!latest || isFinished(latest.status)) return;
    const run = latest;
    const lines = run.states.flatMap(({ status, startedAt = 0, attemptId = 0 }, position) => {
      if (status !== 'running') return [];
      const elapsed = formatDuration(Math.max(1, Math.floor((Date.now() - startedAt) / 1000)) * 1000);
      const detail = stripControls(`${elapsed}  ${attempts.held.get(attemptId)?.progress ?? ''}`);
      return `${paint(stream, 'cyan', statusMarks.running.sign)} ${jobAt(run.plan, position).name}  ${paint(stream, 'dim', detail)}`;
    });
    const done = run.states.filter((state) => isFinished(state.status)).length;
    live?.([...lines, paint(stream, 'dim', `${done} of ${run.states.length} jobs done`)].join('\n'));
  }
  // Unreferenced, so that a run which fails to start does not keep the process alive.
  const timer = live && setInterval(draw, 250).unref();

  if (verbose) {
    attempts.on('log', ({ position }, bytes) => {
      const prefix = paint(stream, 'dim', `${latest && jobAt(latest.plan, position).name} | `);
      const text = Buffer.from(bytes).toString().replace(/\n$/, '');
      say(text.replace(/^/gm, () => prefix));
    });
  }

  return () => {
    clearInterval(timer);
    live?.clear();
    live?.done();
  };
}
