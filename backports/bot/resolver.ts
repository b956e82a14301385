import { mkdtemp, readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../../infra/errors.ts';
import { treeWithPatch } from '../../infra/git/edit.ts';
import { GitError } from '../../infra/git/git.ts';
import { readCommit } from '../../infra/git/history.ts';
import { changedPaths } from '../../infra/git/tree.ts';
import { unpack } from '../../infra/storage/archive.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { clip, listSome } from '../../infra/text/wording.ts';
import { isFinished } from '../../reports/result.ts';
import type { Origin } from '../../runs/origin.ts';
import { type Run, stateAt, storageKey } from '../../runs/run.ts';
import { isRequired } from '../../runs/verdict.ts';
import { workflowSchema } from '../../workflows/config/workflow.ts';
import { definitionOf } from '../../workflows/plan/plan.ts';
import { mention, type OriginalId, parseId } from '../ids.ts';
import { resolvedHunks, withResults } from '../resolution/outcomes.ts';
import { type BackportContext, note } from './context.ts';
import { markersIn } from './drafts.ts';
import type { Answers } from './facts.ts';
import { proposalFor, storedForm } from './proposals.ts';

// The fork's own resolver runs as the one job of a run. It hands back a patch, and has no right to push.

const [workflowName, scopePrefix, patchFile] = ['Resolver', 'resolver-', 'resolution.patch'];
const [longestErrors, largestArtifacts] = [20_000, 50 * 2 ** 20];

export function originalOfResolverRun({ origin: { scope } }: Run): OriginalId | undefined {
  return scope.startsWith(scopePrefix) ? parseId(scope.slice(scopePrefix.length)) : undefined;
}

/** What the required jobs that failed have said. */
export function failureIn(runs: readonly Run[]): Answers['failure'] {
  const failed = runs.flatMap((run) =>
    run.plan.jobs.flatMap((job, position) => {
      const { status, reason, info } = stateAt(run, position);
      if (status !== 'failed' || !isRequired(run.plan, job)) return [];
      return {
        kind: definitionOf(run.plan, job).kind,
        text: `${job.name}: ${reason ?? status}\n${info ?? ''}`,
      };
    }),
  );
  if (failed.length === 0) return null;
  const errors = clip(failed.map(({ text }) => text).join('\n'), longestErrors).replaceAll('\0', '');
  return { errors, inBuild: failed.some(({ kind }) => kind === 'build') };
}

/** A commit on top of the release branch that has the pick, with markers where the rules found no answer. */
async function conflictCommit(context: BackportContext) {
  const { tree, unresolved } = await proposalFor(context);
  const message = `The conflict of ${mention(context.backport.original)}`;
  const commit = await (await context.committer())({ tree, parents: [context.target.id], message });
  return { commit, unresolved };
}

/** Starts it on the conflict, or else on a pull request's red head. */
export async function runResolver(context: BackportContext, red?: { head: string; errors: string }) {
  const { starter, policy, config, backport, repository } = context;
  const { original, branch } = backport;
  const { commit, unresolved } = red ? { commit: red.head, unresolved: [] } : await conflictCommit(context);
  const { rules, mergeWithoutReview, tries, command = [], env, ...fields } = config.resolve;
  const collect = `git diff-index --patch --binary --ignore-submodules ${commit} -- >"$FORKWRIGHT_OUT/${patchFile}"`;
  const job = {
    ...fields,
    name: 'Resolve',
    command: [command, collect].flat(),
    env: { ...env, FORKWRIGHT_CONFLICTS: unresolved.join('\n'), FORKWRIGHT_ERRORS: red?.errors ?? '' },
  };
  const workflow = workflowSchema.parse({ name: workflowName, jobs: [job] });
  const scope = `${scopePrefix}${original}`;
  const title = `Resolve ${mention(original)} for ${branch}`;
  const origin: Origin = { trigger: 'manual', trust: 'member', scope, commit, head: commit, branch, title };
  const noted = { tries: (backport.resolver?.tries ?? 0) + 1, mends: red?.head };
  try {
    const planned = await starter.plan(policy, origin, { config: policy.config, workflow });
    const subject = `${scope}-${branch}`;
    await starter.cancel(subject, 'the resolver was started again');
    const run = await starter.coordinator.start({ ...planned, repo: repository.name, subject });
    await note(context, { resolver: { ...noted, run } });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    await note(context, { resolver: { ...noted, problem: error.message } });
  }
}

/** The tree that a passed run left in its checkout. */
async function treeLeftBy({ starter, picker }: BackportContext, run: Run): Promise<string> {
  const { artifacts, attemptId = 0 } = run.states.at(-1)?.product ?? {};
  const archive =
    artifacts && (await starter.coordinator.options.storage.get(storageKey(attemptId, 'artifacts.tar')));
  if (!archive) throw new UsageError('its result is not kept any more');
  const folder = await mkdtemp(join(tmpdir(), 'forkwright-resolver-'));
  try {
    if (artifacts.size > largestArtifacts) throw new UsageError('its result is larger than 50 MB');
    await unpack(archive, folder, artifacts);
    const patch = await readFile(join(folder, patchFile));
    if (patch.length === 0) throw new UsageError('it changed nothing');
    return await treeWithPatch(picker.git, run.origin.commit, patch).catch((error) => {
      throw error instanceof GitError ? new UsageError('git could not apply its changes') : error;
    });
  } finally {
    archive.destroy();
    await removeFolder(folder);
  }
}

async function resultOf(context: BackportContext, run: Run): Promise<Answers['resolver']> {
  const { picker, target, backport } = context;
  const { git } = picker;
  const left = await treeLeftBy(context, run);
  const marked = await markersIn(context, left);
  if (marked.length > 0) throw new UsageError(`it left conflict markers in ${listSome(marked)}`);
  const withResolver = (rules: string[]) => [...new Set([...rules, 'resolver'])];
  if (backport.resolver?.mends) {
    const earlier = backport.proposal ?? { rules: [], dropped: [], conflicts: [], hunks: [] };
    return { state: 'done', tree: left, proposal: { ...earlier, rules: withResolver(earlier.rules) } };
  }

  const { commit } = run.origin;
  const [byRules, trial] = [await proposalFor(context), await context.trial()];
  // A conflict in a binary or deleted file has no markers, and to leave it would be to take one side.
  const edited = await changedPaths(git, commit, left);
  const untouched = byRules.unresolved.filter((path) => !edited.includes(path));
  if (untouched.length > 0) throw new UsageError(`it did not resolve ${listSome(untouched)}`);
  const { tree, clean } = await picker.merger.trees(
    (await readCommit(git, `${commit}^`)).tree,
    left,
    target.tree,
  );
  if (!clean) throw new UsageError('the branch has moved, and its result conflicts');
  const changed = await changedPaths(git, target.tree, tree);
  if (changed.length === 0) throw new UsageError('it left out the whole fix');
  const hunks = withResults(byRules.hunks, await resolvedHunks(git, trial, tree), 'resolver');
  const dropped = [
    ...new Set([...byRules.dropped, ...byRules.unresolved.filter((path) => !changed.includes(path))]),
  ];
  const whole = { ...byRules, rules: withResolver(byRules.rules), dropped, hunks };
  return { state: 'done', tree, proposal: storedForm(whole, trial.conflicts) };
}

export async function readResolverRun(context: BackportContext): Promise<Answers['resolver']> {
  const { run: id, problem } = context.backport.resolver ?? {};
  const run = id ? await context.starter.coordinator.get(id) : undefined;
  if (!run) return { state: 'failed', reason: problem ?? 'its run is not kept any more' };
  if (!isFinished(run.status)) return { state: 'running' };
  const failed = (reason?: string) =>
    ({ state: 'failed', reason: `${reason ?? run.status} (run ${id}).` }) as const;
  if (run.status !== 'passed') return failed(run.states.at(-1)?.reason ?? run.reason);
  return resultOf(context, run).catch((error) => {
    if (error instanceof UsageError) return failed(error.message);
    throw error;
  });
}
