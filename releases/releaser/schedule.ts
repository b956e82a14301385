import { UsageError } from '../../infra/errors.ts';
import { listIds } from '../../infra/git/history.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { whenDue } from '../../revisions/events/schedule.ts';
import type { Policy } from '../../revisions/repository.ts';
import { branchesToRelease, releasesConfig } from '../branches.ts';
import { ciBlocker } from '../plan/decide.ts';
import { type ReleaseServices, runsOn } from '../plan/runs.ts';
import { insertRelease, recentReleases, unfinishedReleases } from '../store.ts';
import type { Releaser } from './releaser.ts';

const actor = 'schedule';
const lookBack = 200;

async function newestGreen(services: ReleaseServices, branch: string): Promise<string> {
  const line = ['--first-parent', `--max-count=${lookBack}`, `refs/heads/${branch}`];
  for (const commit of await listIds(services.repository.mirror.git, line)) {
    if (!ciBlocker(await runsOn(services, { branch, commit }))) return commit;
  }
  throw new UsageError(`No recent commit of ${branch} is green.`);
}

async function releaseOnSchedule(releaser: Releaser, branch: string): Promise<void> {
  const { db, name: repo } = releaser.services.repository;
  if ((await unfinishedReleases(db, { repo, branch })).length > 0) return;
  try {
    const commit = await newestGreen(releaser.services, branch);
    await releaser.start({ kind: 'patch', branch, commit }, actor);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    // Nobody is watching, so the refusal is stored as a release. The same one is not stored twice in a row.
    const [last] = await recentReleases(db, { repo, branch }, 1);
    if (last?.reason === error.message) return;
    const refused = { kind: 'patch', status: 'refused', reason: error.message } as const;
    const times = { createdAt: Date.now(), finishedAt: Date.now() };
    await insertRelease(db, { ...refused, ...times, repo, branch, actor, steps: [] });
  }
}

/** Starts a patch release on each branch that is due. A schedule overrides nothing. */
export async function releaseDue(releaser: Releaser, policy: Policy): Promise<void> {
  const { repository } = releaser.services;
  const { schedule } = releasesConfig(policy);
  // A release that falls due while the config is wrong starts once the config is fixed.
  if (!schedule || policy.problem) return;
  for (const { name, active } of await branchesToRelease(repository, policy)) {
    if (active && matchesName(schedule.branches ?? ['**'], name))
      await whenDue(repository, `a release of ${name}`, schedule.cron, () =>
        releaseOnSchedule(releaser, name),
      );
  }
}
