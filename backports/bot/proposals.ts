import { clip } from '../../infra/text/wording.ts';
import { resolutionMemory } from '../resolution/memory.ts';
import { remainingConflict, resolvedHunks, withoutRules } from '../resolution/outcomes.ts';
import { type Proposal, propose } from '../resolution/proposal.ts';
import { mapSides } from '../resolution/regions.ts';
import type { StoredProposal } from '../states.ts';
import type { BackportContext } from './context.ts';

const [mostHunks, longestText] = [30, 3000];

type PickContext = Pick<BackportContext, 'config' | 'store' | 'picker' | 'change' | 'target' | 'trial'>;

/** What the rules and people's earlier resolutions make of the pick's conflict. */
export async function proposalFor({
  config,
  store,
  picker,
  change,
  target,
  trial,
}: PickContext): Promise<Proposal> {
  if (!config.resolve.rules) return withoutRules(picker.git, await trial());
  const { recall } = resolutionMemory(store.db, store.repo);
  return propose(picker, change, target, await trial(), { recall });
}

export function storedForm(
  { rules, dropped, omissions, hunks }: Proposal,
  conflicts: string[],
): StoredProposal {
  const shown = (text: string) => clip(Buffer.from(text, 'latin1').toString(), longestText);
  return {
    rules,
    dropped,
    omissions,
    conflicts,
    hunks: hunks.slice(0, mostHunks).map((hunk) => ({
      ...hunk,
      ...mapSides(hunk, shown),
      result: hunk.result && shown(hunk.result),
    })),
    moreHunks: Math.max(0, hunks.length - mostHunks) || undefined,
  };
}

/** Learns from a person's resolution. The original's other branches may have the same conflict. */
export async function remember(
  { store, picker, trial, backport }: BackportContext,
  tree: string,
): Promise<void> {
  const hunks = await resolvedHunks(picker.git, await trial(), tree);
  if (await resolutionMemory(store.db, store.repo).remember(hunks)) await store.markDue(backport.original);
}

/** The change for a draft in which all that can be resolved is done. Undefined if nothing can. */
export async function partlyResolved(context: BackportContext) {
  const { picker, target } = context;
  const [proposal, trial] = [await proposalFor(context), await context.trial()];
  if (proposal.rules.length === 0) return undefined;
  const { before, after } = await remainingConflict(picker.git, target.tree, trial, proposal);
  // Where git would not see the conflicts that are left, one side would win with nobody asked.
  const { conflicts } = await picker.merger.trees(before, after, target.tree);
  if (before === after || !proposal.unresolved.every((path) => conflicts.includes(path))) return undefined;
  return { before, after, partial: storedForm(proposal, trial.conflicts) };
}
