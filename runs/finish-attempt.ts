import { clip } from '../infra/text/wording.ts';
import { summarize } from '../reports/result.ts';
import { definitionOf, jobAt } from '../workflows/plan/plan.ts';
import { recordDurations } from './durations.ts';
import type { Report } from './protocol.ts';
import { type AttemptOutput, stateAt } from './run.ts';
import type { RunUpdate } from './step.ts';

/** How often a job is tried again, unasked, after the machine let it down. */
const errorRetries = 5;

/** Takes in how a job's current attempt ended: the job is tried again, or has its result. */
export function finishAttempt(step: RunUpdate, position: number, report: Report): void {
  const { run } = step;
  const { cache } = step.live;
  const job = jobAt(run.plan, position);
  const { attemptId, why, stopping, queuedAt, startedAt, failures = 0, errors = 0 } = stateAt(run, position);
  if (attemptId === undefined) return;
  // Whatever a job says after it was told to stop, it may not have done all its work.
  const status = stopping ? 'cancelled' : report.status;
  const reason = stopping ?? (report.reason && clip(report.reason, 1000));
  step.endAttempt(attemptId, status, reason);

  step.write(async (db) =>
    step.history?.attemptEnded(db, run, position, { ...report, status, name: job.name }),
  );
  if (status === 'failed') step.write((db) => cache.rememberFailure(db, job, run.id));
  if (status === 'failed' && failures < definitionOf(run.plan, job).retries) {
    step.enqueue(position, { why, errors, failures: failures + 1, reason: `trying again after: ${reason}` });
    return;
  }
  // A job that publishes may have got halfway, so only a person starts it again.
  const repeatable = run.origin.trigger !== 'release';
  if (status === 'error' && report.transient && repeatable && errors < errorRetries) {
    step.enqueue(position, { why, failures, errors: errors + 1, reason: `trying again after: ${reason}` });
    return;
  }

  const { durationMs, artifacts, exports, children } = report;
  const tests = children.length > 0 ? summarize(children) : undefined;
  const product: AttemptOutput = { runId: run.id, attemptId, durationMs, artifacts, exports, tests };
  const flaky = status === 'passed' && failures > 0 ? `passed on try ${failures + 1}` : undefined;
  step.set(position, {
    status,
    attemptId,
    why,
    product,
    queuedAt,
    startedAt,
    failures,
    errors,
    reason: [flaky, reason].filter(Boolean).join('; ') || undefined,
    info: report.info && clip(report.info, 16_000),
  });
  // A pass that rests on a quarantine must not outlast it.
  if (status === 'passed' && tests?.quarantined) step.write((db) => cache.rememberFailure(db, job, run.id));
  else if (status === 'passed') step.write((db) => cache.remember(db, job, product));
  if (run.origin.trust !== 'outsider' && !run.plan.evaluate) {
    step.write((db) => recordDurations(db, run, job, { status, durationMs, children }));
  }
}
