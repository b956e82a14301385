import type { Git } from '../../infra/git/git.ts';
import { credit } from '../pick/change.ts';
import { type LocalOptions, type LocalPick, pickLocally, type Review } from '../pick/local.ts';
import { withTrailers } from '../pick/messages.ts';
import { tryPick } from '../pick/picker.ts';
import type { Omission } from './omissions.ts';
import { type Unlike, unlikeOriginal } from './unlike.ts';

interface Findings {
  /** Rules resolve every conflict. */
  proposal?: { tree: string; rules: string[]; dropped?: string[]; omissions?: Omission[] };
  /** The pick is clean, but does more than the original. */
  unlike?: Unlike[];
}

export type ReviewedPick = LocalPick & Findings;

const review =
  (resolve: boolean): Review<Findings> =>
  async (picker, change, tip, picked) => {
    if (picked.state === 'applied') {
      // Another branch's backport is expected to differ from the original.
      const unlike = picked.via ? [] : await unlikeOriginal(picker.git, change, tip.tree, picked.tree);
      return unlike.length > 0 ? { findings: { unlike } } : {};
    }
    const { propose } = await import('./proposal.ts');
    const trial = await tryPick(picker, change, tip);
    const { complete, tree, rules, dropped, omissions } = await propose(picker, change, tip, trial);
    if (!complete) return {};
    const findings = { proposal: { tree, rules, ...(dropped.length > 0 && { dropped, omissions }) } };
    if (!resolve) return { findings };
    const { author, message } = credit(change);
    const trailers = [
      `Resolved-by-rules: ${rules.join(', ')}`,
      ...dropped.map((path) => `Left-out: ${path}`),
    ];
    const steps = [{ tree, author, message: withTrailers(message, trailers) }];
    return { findings, resolved: { state: 'applied', tree, steps } };
  };

/** Picks, checks each clean pick, and proposes a resolution for each conflict. `resolve` writes the proposals' branches. */
export async function pickAndReview(
  git: Git,
  name: string,
  branches: string[],
  { resolve = false, ...options }: LocalOptions & { resolve?: boolean } = {},
): Promise<ReviewedPick[]> {
  const results = await pickLocally(git, name, branches, { ...options, review: review(resolve) });
  return results.map(({ findings, ...result }) => ({ ...result, ...findings }));
}
