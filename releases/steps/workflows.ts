import { branchSubject } from '../../revisions/revision.ts';
import { stateAt } from '../../runs/run.ts';
import { insertRun, saveState } from '../../runs/store.ts';
import { definitionOf, jobAt, type Plan } from '../../workflows/plan/plan.ts';
import { type AssetJob, assetJobsIn } from '../plan/asset-jobs.ts';
import { currentPolicy } from '../plan/plan.ts';
import { publishingRuns } from '../plan/runs.ts';
import { saveRelease } from '../store.ts';
import { releasedRuns } from './assets.ts';
import type { ReleaseStep } from './step.ts';

/** Adds the jobs that built the release, for every other job to need. They are stored as passed, and never run. */
function withBuilds(plan: Plan, sources: readonly AssetJob[]): Plan {
  const skip = 'a release is not built twice';
  const builds = sources.map(({ run, position }, at) => ({
    ...jobAt(run.plan, position),
    definition: plan.definitions.length + at,
    needs: [],
    after: [],
    skip,
    caching: { uncached: skip },
  }));
  const needs = builds.map(({ name }, at) => ({
    position: plan.jobs.length + at,
    folder: name.replaceAll('/', '-'),
  }));
  return {
    ...plan,
    definitions: [
      ...plan.definitions,
      ...sources.map(({ run, position }) => definitionOf(run.plan, jobAt(run.plan, position))),
    ],
    jobs: [...plan.jobs.map((job) => ({ ...job, needs: [...job.needs, ...needs] })), ...builds],
  };
}

export const startWorkflows: ReleaseStep = async (context) => {
  const { repository, coordinator, release, plan } = context;
  if (!release.publishing) {
    const inputs = { tag: plan.tag, version: plan.version, lts: `${plan.lts}`, latest: `${release.latest}` };
    const planned = await publishingRuns(context, await currentPolicy(context), plan, inputs);
    const all = assetJobsIn(await releasedRuns(context), plan.conventions.assets);
    const about = { repo: repository.name, subject: branchSubject(plan.branch) };
    // The runs and their ids are stored in one transaction, so no crash can publish twice.
    release.publishing = await repository.db.transaction().execute(async (db) => {
      const publishing: number[] = [];
      for (const { origin, plan: own } of planned) {
        const sources = [...new Map(all.map((source) => [source.job, source])).values()].filter(
          ({ job }) => !own.jobs.some(({ name }) => name === job),
        );
        const run = {
          ...about,
          origin: { ...origin, title: plan.tag, actor: release.actor },
          plan: withBuilds(own, sources),
        };
        const id = await insertRun(db, run);
        for (const [at, source] of sources.entries()) {
          const { product } = stateAt(source.run, source.position);
          await saveState(db, id, own.jobs.length + at, { status: 'passed', cached: true, product });
        }
        publishing.push(id);
      }
      await saveRelease(db, { ...release, publishing });
      return publishing;
    });
  }
  for (const id of release.publishing) await coordinator.wake(id);
  return { note: release.publishing.map((id) => `Run ${id}`).join(', ') };
};
