import { UsageError } from '../../infra/errors.ts';
import { isFinished } from '../../reports/result.ts';
import { branchSubject } from '../../revisions/revision.ts';
import { pinRun } from '../../runs/retention/pins.ts';
import { stateAt } from '../../runs/run.ts';
import { insertRun } from '../../runs/store.ts';
import { sourcesIn, whyRebuild } from '../plan/asset-jobs.ts';
import { runBlockers } from '../plan/blockers.ts';
import { currentPolicy } from '../plan/plan.ts';
import { cleanRuns, pushRuns, runsOn } from '../plan/runs.ts';
import type { Release } from '../release.ts';
import type { ReleaseContext, ReleaseStep } from './step.ts';

/** Who keeps a release's runs from retention. */
export const holderOf = ({ id }: Release) => `release ${id}`;

/** The new runs then are the commit's latest, so a repeat finds them and starts no more. */
async function runAgain(context: ReleaseContext): Promise<void> {
  const { repository, coordinator, plan } = context;
  const planned = await cleanRuns(context, await currentPolicy(context), plan);
  const about = { repo: repository.name, subject: branchSubject(plan.branch) };
  const ids = await repository.db.transaction().execute(async (db) => {
    const made: number[] = [];
    for (const run of planned) made.push(await insertRun(db, { ...run, ...about }));
    return made;
  });
  for (const id of ids) await coordinator.wake(id);
}

/** Settles which runs the release takes its artifacts from. */
export const build: ReleaseStep = async (context) => {
  const { repository, coordinator, release, plan } = context;
  const { assets } = plan.conventions;
  if (await whyRebuild(coordinator.options.storage, pushRuns(await runsOn(context, plan)), assets))
    await runAgain(context);
  const all = await runsOn(context, plan);
  const runs = pushRuns(all);
  release.runs = runs.map(({ id }) => id);
  for (const runId of release.runs)
    await pinRun(repository.db, { repo: repository.name, runId, holder: holderOf(release) });

  // An override is about what was known then. What has come up since needs a person again.
  const overridden = new Set(plan.blockers.map(({ id }) => id));
  const open = runs.find(({ status }) => !isFinished(status));
  if (open && !overridden.has('ci running') && (plan.rebuild || !overridden.has('ci red')))
    return { waiting: `Waiting for run ${open.id}, "${open.workflow}"` };
  const fresh = runBlockers(all).find(({ id }) => !overridden.has(id));
  if (fresh) throw new UsageError(`${fresh.reason}${fresh.runId ? ` (run ${fresh.runId})` : ''}.`);

  for (const { run, position, job } of sourcesIn(runs, assets)) {
    const { status } = stateAt(run, position);
    if (!isFinished(status)) return { waiting: `Waiting for ${job} in run ${run.id}` };
    if (status !== 'passed')
      throw new UsageError(
        `There is nothing to publish from ${job}: its status in run ${run.id} is "${status}".`,
      );
  }
  return { note: runs.map(({ id, workflow }) => `${workflow}, run ${id}`).join('; ') || undefined };
};
