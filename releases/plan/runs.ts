import { rowsOf } from '../../infra/db/rows.ts';
import { matchesName } from '../../infra/text/globs.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { branchSubject } from '../../revisions/revision.ts';
import type { Branches } from '../../revisions/watch/branches.ts';
import type { Planned, RunStarter } from '../../revisions/watch/starter.ts';
import type { Coordinator } from '../../runs/coordinator.ts';
import type { Run } from '../../runs/run.ts';
import { summaryOf } from '../../runs/store.ts';

/** The parts of the server that a release works with. */
export interface ReleaseServices {
  repository: Repository;
  coordinator: Coordinator;
  starter: RunStarter;
  branches: Branches;
}

/** A commit, as a part of one branch. */
export interface BranchCommit {
  branch: string;
  commit: string;
}

/**
 * The latest run of each workflow and trigger on a commit. Only the branch's own count, and only from when
 * it was trusted: never a pull request's, though it may have tested the same commit.
 */
export async function runsOn(
  { repository, coordinator }: ReleaseServices,
  { branch, commit }: BranchCommit,
): Promise<Run[]> {
  const rows = await rowsOf(repository.db, 'runs', { repo: repository.name, subject: branchSubject(branch) })
    .selectAll()
    .where('origin', 'like', `%${commit}%`)
    .orderBy('id')
    .execute();
  const own = rows
    .map(summaryOf)
    .filter(
      ({ origin }) => origin.commit === commit && origin.trust === 'branch' && origin.trigger !== 'release',
    );
  const latest = new Map(own.map(({ id, workflow, origin }) => [`${origin.trigger} ${workflow}`, id]));
  return coordinator.getAll([...latest.values()]);
}

/** The runs that decide whether the commit is green, and whose artifacts a release takes. */
export const pushRuns = (runs: readonly Run[]) => runs.filter(({ origin }) => origin.trigger === 'push');

/** What a push of this commit would start, in clean workspaces. */
export async function cleanRuns(
  { branches }: ReleaseServices,
  policy: Policy,
  { branch, commit }: BranchCommit,
): Promise<Planned[]> {
  const origin = { ...(await branches.originOf(policy, 'push', branch, commit)), clean: true };
  const config = await branches.configOf(policy, origin);
  const planned: Planned[] = [];
  for (const workflow of config.workflows) {
    const { push } = workflow.on;
    if (push && matchesName(push.branches ?? ['**'], branch))
      planned.push(await branches.plan(policy, origin, config, workflow));
  }
  return planned;
}

/** The default branch's release workflows, planned on the released commit. */
export async function publishingRuns(
  { branches, starter }: ReleaseServices,
  policy: Policy,
  { branch, commit }: BranchCommit,
  inputs: Record<string, string>,
): Promise<Planned[]> {
  const { config } = policy;
  const planned: Planned[] = [];
  for (const workflow of config.workflows) {
    const { release } = workflow.on;
    if (!release || !matchesName(release.branches ?? ['**'], branch)) continue;
    const origin = { ...(await branches.originOf(policy, 'release', branch, commit)), clean: true };
    planned.push(await starter.plan(policy, origin, { config, workflow, inputs }));
  }
  return planned;
}
