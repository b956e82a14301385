import { withPicker } from '../../backports/pick/picker.ts';
import { UsageError } from '../../infra/errors.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { committerOf } from '../../infra/git/committer.ts';
import { mergeBase, readCommit } from '../../infra/git/history.ts';
import { pathFilter } from '../../infra/text/globs.ts';
import { count } from '../../infra/text/wording.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import type { Block, RevisionFacts } from '../../revisions/revision.ts';
import type { Terms } from '../../revisions/trust.ts';
import { Blocked } from '../../revisions/watch/admission.ts';
import { planProposal } from '../../revisions/watch/proposal.ts';
import type { Planned, RunStarter } from '../../revisions/watch/starter.ts';
import { keepOurs, unownedConflicts } from '../merge/owned-paths.ts';

/** One commit of a public pull request, tried on the private fork. */
export interface Trial extends Pick<RevisionFacts, 'block' | 'basis' | 'watched' | 'labels'> {
  /** The public revision that it goes with. */
  revisionId: number;
  title: string;
  /** The fork's branch. */
  branch: string;
  /** The part of `block` that the public pull request may be told. */
  hindrance?: 'approval' | 'conflict';
  runIds: number[];
}

export type PreparedTrial = { runs: Planned[] } & Pick<Trial, 'block' | 'hindrance' | 'watched'>;

export const trialSubject = (number: number) => `upstream-pr-${number}`;

export const numberOfTrial = (subject: string) =>
  Number(/^upstream-pr-(\d+)$/.exec(subject)?.[1]) || undefined;

/** The pull request merged into the fork's branch, as a sync would do it, or else the files that conflict. */
async function mergeInto(
  fork: Repository,
  policy: Policy,
  tip: string,
  pull: PullRequest,
  forkPoint?: string,
) {
  const { git } = fork.mirror;
  const owned = pathFilter(policy.config.upstream?.keep ?? []);
  const [ours, theirs] = await Promise.all([readCommit(git, tip), readCommit(git, pull.head.commit)]);
  const merge = await withPicker(git, async ({ merger }) => {
    const whole = await merger.commits(tip, theirs.id);
    if (!unownedConflicts(owned, whole) || !forkPoint) return whole;
    // What conflicts may be an earlier public commit that the fork has yet to sync, which is not this author's doing.
    return merger.trees((await readCommit(git, forkPoint)).tree, theirs.tree, ours.tree);
  });
  const conflicts = unownedConflicts(owned, merge);
  if (conflicts) return { conflicts };
  const tree = await keepOurs(git, owned, merge.tree, tip);
  const unsigned = await committerOf(git, '');
  return {
    commit: await unsigned({ tree, parents: [tip, theirs.id], message: `Try upstream PR ${pull.number}` }),
  };
}

interface Request {
  starter: RunStarter;
  policy: Policy;
  upstream: Repository;
  pull: PullRequest;
  branch: string;
  trust: Terms['trust'];
  fresh?: boolean;
}

/** The runs that try a public pull request on the fork, under the fork's graph and with no secret; or why there are none. */
export async function prepareTrial({
  starter,
  policy,
  upstream,
  pull,
  branch,
  trust,
  fresh,
}: Request): Promise<PreparedTrial> {
  const fork = starter.repository;
  const { number, title, body, author, labels, head } = pull;
  const tip = policy.branches.get(branch);
  const failed = (reason: string, evidence?: string): Block => ({ status: 'failed', reason, evidence });
  if (!(await upstream.mirror.has(head.commit))) await upstream.mirror.fetch([head.commit]);
  await fork.mirror.fetch([`+${head.commit}:refs/upstream/pull/${number}/head`], {
    url: upstream.mirror.git.folder,
  });
  if (!tip || !(await mergeBase(fork.mirror.git, tip, head.commit)))
    return { runs: [], block: failed(`It shares no history with ${branch}`) };

  const forkPoint = await mergeBase(upstream.mirror.git, `refs/heads/${pull.base}`, head.commit);
  const { commit, conflicts } = await mergeInto(fork, policy, tip, pull, forkPoint);
  if (conflicts) {
    const block = failed(
      `It conflicts with ${branch} in ${count(conflicts.length, 'file')}`,
      conflicts.join('\n'),
    );
    return { runs: [], block, hindrance: 'conflict' };
  }
  const subject = trialSubject(number);
  // No `pullRequest` here: that would be a number of the fork's own.
  const known = { trigger: 'pullRequest', branch, fresh } as const;
  const scope = trust === 'outsider' ? `${subject}-outsider` : subject;
  const origin = {
    ...known,
    trust,
    scope,
    commit,
    head: commit,
    title: `Upstream PR ${number}: ${title}`,
    actor: author,
  };
  const terms = { trust, graph: 'base', noSecrets: true } as const;
  const facts: RevisionFacts = { ...known };
  try {
    const proposal = { subject, origin, terms, pullRequest: { number, title, body, author, labels } };
    return { runs: await planProposal(starter, policy, proposal, facts), watched: facts.watched };
  } catch (error) {
    if (error instanceof Blocked) return { runs: [], block: error.block };
    if (error instanceof UsageError) return { runs: [], block: failed('The config is wrong', error.message) };
    throw error;
  }
}
