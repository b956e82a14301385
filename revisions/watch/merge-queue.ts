import type { Forge } from '../../infra/forge/forge.ts';
import { latestRevision, type RevisionFacts } from '../revision.ts';
import { type Terms, termsOfGroup } from '../trust.ts';
import { planProposal } from './proposal.ts';
import type { PullRequests } from './pull-requests.ts';
import type { RunStarter } from './starter.ts';

export interface MergeGroup {
  head: string;
  /** The branch that GitHub made for it, or empty when only the commit is known. */
  headRef: string;
  base: string;
}

export const queueSubject = (head: string) => `queue-${head}`;

/** The merge group that a branch holds, if it is one of the merge queue's. */
export function mergeGroupOn(forge: Forge, headRef: string, head: string): MergeGroup | undefined {
  const base = forge.readQueueBranch?.(headRef)?.base;
  return base === undefined ? undefined : { head, headRef, base };
}

export async function closeMergeGroup(starter: RunStarter, head: string): Promise<void> {
  await starter.cancel(queueSubject(head), 'the merge group was dissolved');
  await starter.retire(queueSubject(head));
}

async function termsOf(pulls: PullRequests, starter: RunStarter, refs: string[]): Promise<Terms> {
  const { forge } = starter.repository;
  const all: (Terms | undefined)[] = [];
  for (const ref of new Set(refs)) {
    const number = forge.readQueueBranch?.(ref)?.number;
    const pull = number ? await forge.getPullRequest(number) : undefined;
    all.push(pull && (await pulls.termsOf(pull)));
  }
  return termsOfGroup(all);
}

export async function reconcileMergeGroup(
  starter: RunStarter,
  pulls: PullRequests,
  { head, headRef, base }: MergeGroup,
) {
  const { repository } = starter;
  const { db, name: repo, mirror } = repository;
  const subject = queueSubject(head);
  const last = await latestRevision(db, repo, subject);
  if (last && !(last.evaluating && last.current)) return;
  await mirror.update();
  if (!(await mirror.has(head))) await mirror.fetch([head]);
  const policy = await repository.policy();
  const queued = [...policy.branches.keys()].filter(
    (branch) => mergeGroupOn(repository.forge, branch, '')?.base === base,
  );
  const own = headRef || queued.find((branch) => policy.branches.get(branch) === head);
  const terms = await termsOf(pulls, starter, [own ?? '', ...queued]);
  const title = await mirror.git.text(['log', '-1', '--format=%s', head]);
  const known = { trigger: 'mergeQueue', branch: base } as const;
  const origin = { ...known, trust: terms.trust, scope: subject, commit: head, head, title };
  const facts: RevisionFacts = { ...known };
  await starter.open(subject, head, facts, () =>
    planProposal(starter, policy, { subject, origin, terms }, facts),
  );
}
