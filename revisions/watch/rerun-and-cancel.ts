import { UsageError } from '../../infra/errors.ts';
import { suggest } from '../../infra/text/wording.ts';
import { unfinishedRuns } from '../../runs/store.ts';
import { nodesByName } from '../../workflows/plan/expand.ts';
import { definitionOf } from '../../workflows/plan/plan.ts';
import { type Revision, runIdsOf } from '../revision.ts';
import type { RunStarter } from './starter.ts';

// What a writer can ask for about a revision's runs.

/** Gives how many jobs that starts again. */
export async function rerunFailed(
  { repository, coordinator }: RunStarter,
  revision: Revision,
): Promise<number> {
  let started = 0;
  for (const id of await runIdsOf(repository.db, revision.id))
    started += await coordinator.rerun(id, 'failed');
  return started;
}

export async function rerunJob(
  { repository, coordinator }: RunStarter,
  revision: Revision,
  name: string,
): Promise<void> {
  const names: string[] = [];
  for (const { id, plan } of await coordinator.getAll(await runIdsOf(repository.db, revision.id))) {
    const jobs = plan.jobs.map((job, position) => ({ ...job, position, job: definitionOf(plan, job) }));
    const named = nodesByName(jobs);
    names.push(...named.keys());
    const positions = named.get(name)?.map((job) => job.position);
    if (positions) await coordinator.rerun(id, positions);
  }
  if (!names.includes(name))
    throw new UsageError(`There is no job "${name}". ${suggest(name, ['failed', ...names])}`);
}

export async function cancelAll(
  { repository, coordinator }: RunStarter,
  subject: string,
  actor: string,
): Promise<void> {
  for (const { id } of await unfinishedRuns(repository.db, { repo: repository.name, subject })) {
    await coordinator.cancel(id, `cancelled by ${actor}`);
  }
}
