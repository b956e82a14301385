import type { PullRequest } from '../../infra/forge/forge.ts';
import { testMerge } from '../../infra/git/merge.ts';
import { matchesName } from '../../infra/text/globs.ts';
import { count } from '../../infra/text/wording.ts';
import type { TestedChange } from '../../jobs/context.ts';
import type { Origin } from '../../runs/origin.ts';
import { backportsSchema } from '../../workflows/config/backports.ts';
import type { Config, Workflow } from '../../workflows/config/schema.ts';
import { expand } from '../../workflows/plan/expand.ts';
import { expandedName } from '../../workflows/plan/matrix.ts';
import { filtered } from '../../workflows/praktika/filters.ts';
import type { Policy } from '../repository.ts';
import type { RevisionFacts } from '../revision.ts';
import type { Terms } from '../trust.ts';
import { Blocked } from './admission.ts';
import { configFrom, sourceOfBranch } from './configs.ts';
import type { Planned, RunStarter } from './starter.ts';

/** A change that is proposed for a branch: a pull request or a merge group. */
export interface Proposal {
  subject: string;
  origin: Origin & { trigger: 'pullRequest' | 'mergeQueue' };
  terms: Terms;
  pullRequest?: TestedChange['pullRequest'];
  /** For a conflict's draft: the release branch that it is for. */
  draftFor?: string;
}

const defaults = backportsSchema.parse({});

/** The release branch that a conflict's draft is for. Its base is only a helper branch. */
export function targetOfDraft(
  { backports = defaults }: Pick<Config, 'backports'>,
  { head }: Pick<PullRequest, 'head'>,
) {
  const start = `${backports.conflictPrefix}/`;
  if (head.fork || !head.branch.startsWith(start)) return undefined;
  return /^(.+)\/(upstream-)?\d+(-\d+)?$/.exec(head.branch.slice(start.length))?.[1];
}

/** What no workflow covers is not waved through: a merge group or a conflict's draft is tested like a pull request. */
function workflowsFor({ workflows }: Config, { origin, draftFor }: Proposal): Workflow[] {
  const covering = (trigger: Proposal['origin']['trigger'], branch: string) =>
    workflows.filter(({ on }) => on[trigger] && matchesName(on[trigger].branches ?? ['**'], branch));
  const own = covering(origin.trigger, origin.branch);
  return own.length > 0 ? own : covering('pullRequest', draftFor ?? origin.branch);
}

function requiredJobs(config: Config, proposal: Proposal): Set<string> {
  const nodes = workflowsFor(config, proposal).flatMap((workflow) => expand(workflow, config.file));
  return new Set(
    nodes.filter(({ job }) => !job.allowFailure).map(({ job, matrix }) => expandedName(job.name, matrix)),
  );
}

function labelsWatchedBy({ holdLabels, jobs }: Workflow): string[] {
  return [
    ...holdLabels,
    ...jobs.flatMap(({ when }) => [...(when?.labels ?? []), ...(when?.unlessLabels ?? [])]),
  ];
}

/** The runs that judge a proposal. Notes in `facts` what was learnt on the way. */
export async function planProposal(
  starter: RunStarter,
  policy: Policy,
  proposal: Proposal,
  facts: RevisionFacts,
) {
  const { repository, coordinator, pools } = starter;
  const { subject, origin, terms, pullRequest, draftFor } = proposal;
  const { git } = repository.mirror;
  const tip = policy.branches.get(origin.branch);
  if (!tip)
    throw new Blocked({ status: 'failed', reason: `The base branch ${origin.branch} does not exist` });
  const forkPoint = await git.text(['merge-base', tip, origin.head], { allow: [1] });
  if (!forkPoint)
    throw new Blocked({ status: 'failed', reason: `It shares no history with ${origin.branch}` });
  // A merge group is already on top of its base, and so is a pull request that is up to date.
  const needsMerge = origin.trigger === 'pullRequest' && forkPoint !== tip;
  const merge = needsMerge ? await testMerge(git, tip, origin.head) : { commit: origin.head };

  const search = { repository, coordinator, pools, policy, subject, origin };
  const ofBase = () => sourceOfBranch(repository, policy, origin.branch);
  const merged = 'commit' in merge ? merge.commit : origin.head;
  const own = terms.graph === 'own' ? await repository.sourceAt(merged) : undefined;
  const config = await configFrom(search, own ?? (await ofBase()), terms.graph === 'own' ? merged : tip);
  const workflows = workflowsFor(config, proposal);
  if (draftFor && workflows.length === 0) {
    const advice = 'Resolve the conflict here. The backport that follows gets a check of its own.';
    throw new Blocked({ status: 'pending', reason: "No workflow tests this conflict's draft", advice });
  }
  facts.watched = [...new Set(workflows.flatMap(labelsWatchedBy))];

  const theirs = terms.graph === 'own' ? await ofBase().catch(() => undefined) : undefined;
  const editsConfig =
    terms.graph === 'own' &&
    ((own && theirs?.digest !== own.digest) ||
      config.tree?.files.id !== (await repository.pythonAt(tip, config))?.id);
  // A base whose own config is wrong requires nothing: this may be the change that mends it.
  const baseConfig =
    editsConfig && theirs && (await repository.isTrusted(policy, origin.branch))
      ? await repository
          .trustedConfig(theirs)
          .then((written) => repository.withTrustedTree(written, tip, policy.defaultBranch))
          .catch(() => undefined)
      : undefined;
  if (
    editsConfig &&
    workflows.length === 0 &&
    workflowsFor(baseConfig ?? policy.config, proposal).length > 0
  ) {
    throw new Blocked({
      status: 'failed',
      reason: `Its config has no workflow for pull requests into ${origin.branch}`,
      advice:
        'Without this change there is one. Check `on.pullRequest.branches`. To stop testing this branch, keep a workflow whose only job has `when.never`.',
    });
  }
  if (baseConfig) {
    const kept = requiredJobs(config, proposal);
    facts.removed = [...requiredJobs(baseConfig, proposal)].filter((name) => !kept.has(name));
  }
  const before = editsConfig ? baseConfig : config;

  const runs: Planned[] = [];
  for (const workflow of workflows) {
    // A draft's head alone is the default branch's code.
    const alone =
      origin.trigger === 'pullRequest' && !draftFor && workflow.on.pullRequest?.checkout === 'head';
    if (!alone && 'conflicts' in merge) {
      const reason = `It conflicts with ${origin.branch} in ${count(merge.conflicts.length, 'file')}`;
      const advice = 'What is tested is the pull request merged into its base. Merge or rebase, and push.';
      throw new Blocked({ status: 'failed', reason, advice, evidence: merge.conflicts.join('\n') });
    }
    const commit = !alone && 'commit' in merge ? merge.commit : origin.head;
    const base = commit === origin.head ? forkPoint : tip;
    const baseJobs =
      before && (workflowsFor(before, proposal).find(({ name }) => name === workflow.name)?.jobs ?? []);
    const change = { base, baseJobs, proposed: true, pullRequest, labels: pullRequest?.labels };
    // Where the base's jobs are not known, the change may have redefined any.
    const tested = { ...origin, ...change, baseJobs: baseJobs ?? [], git, tree: commit };
    const chosen = await filtered(config, workflow, tested);
    facts.watched = [...new Set([...facts.watched, ...chosen.labels])];
    const options = { config, workflow: chosen.workflow, noSecrets: terms.noSecrets, ...change };
    runs.push(await starter.plan(policy, { ...origin, commit, base }, options));
  }
  return runs;
}
