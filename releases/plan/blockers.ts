import { type Fix, fixOf, fullName, unlandedFixes, unseenFixes } from '../../backports/bot/releases.ts';
import { BackportStore } from '../../backports/bot/store.ts';
import { againstRelease } from '../../history/performance/release.ts';
import { listIds } from '../../infra/git/history.ts';
import { isFinished } from '../../reports/result.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import type { Run } from '../../runs/run.ts';
import { firstObstacle } from '../../runs/verdict.ts';
import { branchesToRelease } from '../branches.ts';
import type { Blocker } from '../release.ts';
import { type BranchCommit, pushRuns } from './runs.ts';

/** Undefined when the commit is green. Unknown is never green. */
export function ciBlocker(all: readonly Run[]): Blocker | undefined {
  const runs = pushRuns(all);
  if (!runs.some(({ plan }) => plan.jobs.some((job) => !job.skip)))
    return {
      id: 'ci missing',
      reason: 'CI has not tested this commit: no workflow with "push" has run on it',
    };
  for (const run of runs) {
    const reason = firstObstacle(run)?.reason ?? run.cancelled;
    if (reason) return { id: 'ci red', reason: `CI is red: ${reason}`, runId: run.id };
  }
  const open = runs.find(({ status }) => !isFinished(status));
  return open && { id: 'ci running', reason: `CI is still running "${open.workflow}"`, runId: open.id };
}

/** What the runs on a commit have against it. A nightly's measurements count too. */
export function runBlockers(runs: readonly Run[]): Blocker[] {
  const ci = ciBlocker(runs);
  const { state, reason } = againstRelease(runs);
  const runId = runs.find((run) => againstRelease([run]).state === state)?.id;
  const speed = {
    slower: [{ id: 'slower', reason: `Performance: ${reason}`, runId }],
    unknown: [
      { id: 'speed unknown', reason: `Its speed against the previous release is unknown: ${reason}`, runId },
    ],
    clear: [],
    none: [],
  }[state];
  return [...(ci ? [ci] : []), ...speed];
}

/** The fixes that the branch must get and this commit lacks. */
export async function fixBlockers(
  repository: Repository,
  policy: Policy,
  place: BranchCommit,
): Promise<Blocker[]> {
  const { branch, commit } = place;
  const { git } = repository.mirror;
  const blocker = (fix: Fix, why: string): Blocker => ({
    id: `fix ${fix.id}`,
    reason: `${fullName(fix)} (${fix.title}) must be backported to ${branch}, and ${why}`,
    pullRequest: fix.number,
    upstream: fix.upstream,
  });
  // In the order in which a fix moves through them, so that one which moves meanwhile is not missed.
  const unseen = await unseenFixes(repository, policy, await branchesToRelease(repository, policy), place);
  const blockers = [
    ...unseen.map((fix) => blocker(fix, 'its backport has not been started yet')),
    ...(await unlandedFixes(repository, branch)).map(({ backport: { state, pull }, ...fix }) =>
      blocker(fix, `has not landed: its state is "${state}"${pull ? `, in #${pull.number}` : ''}`),
    ),
  ];
  const store = new BackportStore(repository.db, repository.name);
  const landings = await store.backports({ branch, states: ['merged', 'present'] });
  // A branch inherits most of its fixes, which are too many to ask git about one by one.
  const later = new Set(await listIds(git, [`refs/heads/${branch}`, `^${commit}`]));
  for (const { original, state, commit: landed } of landings) {
    if (!landed || (state === 'present' ? !later.has(landed) : await git.isAncestor(landed, commit)))
      continue;
    blockers.push(blocker(await fixOf(store, original), 'landed after this commit'));
  }
  return [...new Map(blockers.map((each) => [each.id, each])).values()];
}
