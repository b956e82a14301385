import { hasLabel } from '../branches.ts';
import type { Notes } from '../states.ts';
import type { Action, OpenPull } from './facts.ts';
import type { Case } from './rule.ts';

// The conditions of the rules in decide.ts that are about proposals.

/** Who must approve is decided by our own notes. The label counts too, in case those were lost. */
function needsApproval(
  { backport: { proposal, unlike, rejected }, config }: Case,
  { record, pushedByUs }: OpenPull,
) {
  if (unlike || (proposal && rejected)) return true;
  if (!proposal) return hasLabel(record.labels, config.labels.proposal);
  const { rules } = proposal;
  return (
    !pushedByUs ||
    rules.length === 0 ||
    !rules.every((name) => config.resolve.mergeWithoutReview.includes(name))
  );
}

/** Undefined while the present head lacks an approval that it needs. */
export function approvalOf(it: Case, pull: OpenPull): { by?: string } | undefined {
  if (!needsApproval(it, pull)) return {};
  const [head, reviews] = [pull.record.head.commit, it.ask('reviews')];
  if (reviews.some(({ approves }) => !approves)) return undefined;
  const { accepted } = it.backport;
  const by = accepted?.head === head ? accepted.by : reviews.find(({ commit }) => commit === head)?.by;
  return by ? { by } : undefined;
}

/** A person rejects a proposal by an order, by asking for changes, or by closing it. */
export function rejectionOf({ backport: { proposal, rejected, pushed }, ask }: Case): Notes['rejected'] {
  const pull = proposal && ask('pull');
  if (pull?.state !== 'open' && pull?.state !== 'closed') return undefined;
  const { number, head } = pull.record;
  const untouched = pull.state === 'open' ? pull.pushedByUs : pushed?.includes(head.commit);
  const which = { pull: number, ...(!untouched && { correction: head.commit }) };
  if (rejected?.pull === number) return { ...rejected, ...which };
  if (pull.state === 'closed') return { ...which, reason: 'It was closed.' };
  const review = ask('reviews').find(({ approves }) => !approves);
  return review && { ...which, by: review.by, reason: review.body.slice(0, 1000) };
}

/** Once a person has pushed to a pull request, a red one is theirs to mend. */
export function failureOf({ ask }: Case, { ci, pushedByUs }: OpenPull) {
  return ci === 'red' && pushedByUs ? ask('failure') : null;
}

/** The resolver's next move on a red pull request. Undefined when it has none. */
export function mending(it: Case, pull: OpenPull): Action[] | undefined {
  const { proposal, resolver, rejected, byHand } = it.backport;
  const { command, tries } = it.config.resolve;
  const failure = command && !rejected && !byHand && !it.config.dryRun && failureOf(it, pull);
  if (!failure || !(proposal || failure.inBuild)) return undefined;
  const head = pull.record.head.commit;
  if (resolver?.mends !== head)
    return (resolver?.tries ?? 0) < tries
      ? [{ do: 'runResolver', red: { head, errors: failure.errors } }]
      : undefined;
  const run = it.ask('resolver');
  if (run.state === 'failed') return undefined;
  return run.state === 'done'
    ? [{ do: 'pushProposal', pull: pull.record, tree: run.tree, proposal: run.proposal }]
    : [];
}

/** What has come of the resolver's run on the conflict, if it has had one. */
export function resolverOnConflict({ backport: { resolver }, ask }: Case) {
  return resolver && !resolver.mends ? ask('resolver') : undefined;
}
