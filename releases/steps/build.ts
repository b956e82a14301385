import { UsageError } from '../../infra/errors.ts';
import { branchSubject } from '../../revisions/revision.ts';
import { pinRun } from '../../runs/retention/pins.ts';
import { insertRun } from '../../runs/store.ts';
import { whyRebuild } from '../plan/asset-jobs.ts';
import { decideBuild } from '../plan/decide.ts';
import { currentPolicy } from '../plan/plan.ts';
import { cleanRuns, pushRuns, runsOn } from '../plan/runs.ts';
import type { Release } from '../release.ts';
import type { ReleaseContext, ReleaseStep } from './step.ts';

/** The name under which a release pins its runs, so that retention keeps them. */
export const pinHolderOf = ({ id }: Release) => `release ${id}`;

/** The new runs become the commit's latest, so a repeat of the step finds them and starts no more. */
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

/** Chooses which runs the release takes its artifacts from. */
export const build: ReleaseStep = async (context) => {
  const { repository, coordinator, release, plan } = context;
  const { assets } = plan.conventions;
  if (await whyRebuild(coordinator.options.storage, pushRuns(await runsOn(context, plan)), assets))
    await runAgain(context);
  const all = await runsOn(context, plan);
  const runs = pushRuns(all);
  release.runs = runs.map(({ id }) => id);
  for (const runId of release.runs)
    await pinRun(repository.db, { repo: repository.name, runId, holder: pinHolderOf(release) });

  const obstacle = decideBuild(plan, all);
  if (obstacle && 'stop' in obstacle) throw new UsageError(obstacle.stop);
  return (
    obstacle ?? { note: runs.map(({ id, workflow }) => `${workflow}, run ${id}`).join('; ') || undefined }
  );
};
