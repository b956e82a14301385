import type { Verdict } from '../../reports/comment/view.ts';

/** What one pull request, merge group or branch says of a commit. */
export interface Claim {
  /** Its revision's id. */
  id: number;
  state: Verdict['state'];
  /** False once it is closed, or has moved on to another commit. */
  open: boolean;
}

const rank = ({ state }: Pick<Verdict, 'state'>) => ['failure', 'error', 'pending', 'success'].indexOf(state);

export const worstFirst = (a: Pick<Verdict, 'state'>, b: Pick<Verdict, 'state'>) => rank(a) - rank(b);

/**
 * A status belongs to a commit, and several pull requests can share one. The worst of the open claims decides,
 * and the oldest among equals, so that the answer does not depend on who asks. With none open, the asker's own stands.
 */
export function decidingClaim<Each extends Claim>(own: Each, others: readonly Each[]): Each {
  const open = [own, ...others].filter((claim) => claim.open);
  return open.sort((a, b) => worstFirst(a, b) || a.id - b.id)[0] ?? own;
}
