import type { Database } from '../../infra/db/database.ts';
import { findRow } from '../../infra/db/rows.ts';
import { UsageError } from '../../infra/errors.ts';
import { isFinished } from '../../reports/result.ts';
import type { Coordinator } from '../coordinator.ts';
import { type Run, stateAt } from '../run.ts';

/** A change that has moved on is judged by its newer run, whose verdict this one must not replace. */
export async function whyNoRerun(db: Database, { revisionId, origin }: Run): Promise<string | undefined> {
  if (revisionId === undefined || origin.trigger === 'push') return undefined;
  const revision = await findRow(db, 'revisions', { id: revisionId });
  return revision?.current ? undefined : 'A newer run has taken its place, or its pull request is closed';
}

/** Runs jobs again in place, at a person's request, and gives how many that makes. */
export async function rerunByHand(
  coordinator: Coordinator,
  run: Run,
  which: 'all' | 'failed' | number[],
): Promise<number> {
  const { db } = coordinator.options;
  const refuse = (why: string) => new UsageError(`Run ${run.id}: ${why}.`);
  const obstacle = await whyNoRerun(db, run);
  if (obstacle) throw new UsageError(`${obstacle}.`);
  const unknown = Array.isArray(which) ? which.find((position) => !run.states[position]) : undefined;
  if (unknown !== undefined) throw refuse(`there is no job ${unknown}`);

  const asked = which === 'all' ? [...run.states.keys()] : which;
  const positions = asked === 'failed' ? asked : asked.filter((position) => !run.plan.jobs[position]?.skip);
  const redoesGreen =
    positions !== 'failed' && positions.some((each) => stateAt(run, each).status === 'passed');
  // Either would take artifacts away from under someone who is using them.
  if ((redoesGreen || which === 'all') && !isFinished(run.status))
    throw refuse('it has not finished. Wait for it or cancel it, or run only the failed jobs again');
  const pin = redoesGreen && (await findRow(db, 'pins', { runId: run.id }));
  if (pin) throw refuse(`${pin.holder} uses what it made, so only its failed jobs can run again`);

  const started = await coordinator.rerun(run.id, positions);
  if (started === 0)
    throw refuse(which === 'failed' ? 'no job has failed' : 'those jobs are skipped, or have not finished');
  return started;
}
