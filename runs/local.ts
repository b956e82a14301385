import type { Database } from '../infra/db/database.ts';
import { UsageError } from '../infra/errors.ts';
import type { Git } from '../infra/git/git.ts';
import type { Storage } from '../infra/storage/storage.ts';
import type { Plan } from '../workflows/plan/plan.ts';
import { ResultCache } from './cache.ts';
import type { Origin } from './origin.ts';
import { type Run, stateAt } from './run.ts';
import { latestRun } from './store.ts';

/** What runs in a person's working tree keep, in `folder` under its git folder. */
export interface LocalState {
  folder: string;
  db: Database;
  storage: Storage;
  repo: string;
  scope: string;
}

export const localSubject = 'local';

export async function localOrigin(git: Git, scope: string): Promise<Origin> {
  const head = await git.text(['rev-parse', 'HEAD', '--abbrev-ref', 'HEAD'], { allow: [128] });
  const [commit = '', branch = ''] = head.startsWith('HEAD') ? [] : head.split('\n');
  return { trigger: 'local', trust: 'local', scope, commit, head: commit, branch, title: '' };
}

/** Where the working tree forked from the revision given, or else from the default branch. */
export async function forkPoint(git: Git, given?: string): Promise<string | undefined> {
  if (given !== undefined && !(await git.resolve(`${given}^{commit}`))) {
    throw new UsageError(`--base: "${given}" is not a revision of this repository.`);
  }
  const usual = ['refs/remotes/origin/HEAD', 'refs/heads/main', 'refs/heads/master'];
  const base =
    given ??
    (await git.text(['for-each-ref', '--count=1', '--sort=-refname', '--format=%(refname)', ...usual]));
  return (
    (await git.text(['merge-base', '--end-of-options', 'HEAD', base || 'HEAD'], { allow: [1, 128] })) ||
    undefined
  );
}

export async function failedLastTime({ db, repo }: LocalState, workflow: string): Promise<string[]> {
  const last = await latestRun(db, repo, localSubject, workflow);
  const names = last?.plan.jobs
    .filter((job, position) => !job.at && !['passed', 'skipped'].includes(stateAt(last, position).status))
    .map((job) => job.name);
  if (!names?.length)
    throw new UsageError(`--failed: ${last ? 'nothing failed in the last run' : 'there is no earlier run'}.`);
  return names;
}

/** A file saved while a job ran may or may not be what the job saw, so its result must not stand for the old content. */
export async function forgetIfInputsChanged(
  state: LocalState,
  run: Run,
  planAgain: () => Promise<Plan>,
): Promise<void> {
  const ran = run.plan.jobs.filter(
    (job, position) => 'key' in job.caching && stateAt(run, position).attemptId,
  );
  if (ran.length === 0) return;
  const now = await planAgain().catch(() => undefined);
  const keys = new Set(now?.jobs.map(({ caching }) => 'key' in caching && caching.key));
  const cache = new ResultCache(state, { ...state, plan: run.plan });
  for (const job of ran)
    if ('key' in job.caching && !keys.has(job.caching.key)) await cache.forget(state.db, job);
}
