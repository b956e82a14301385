import type { Verdict } from '../../reports/comment/view.ts';

/** What one pull request, merge group or branch says of a commit. */
export interface SubjectVerdict {
  /** Its revision's id. */
  id: number;
  state: Verdict['state'];
  /** False once it is closed, or has moved on to another commit. */
  open: boolean;
}

const rank = ({ state }: Pick<Verdict, 'state'>) => ['failure', 'error', 'pending', 'success'].indexOf(state);

export const worstFirst = (a: Pick<Verdict, 'state'>, b: Pick<Verdict, 'state'>) => rank(a) - rank(b);

/**
 * A status belongs to a commit, and several pull requests can share one. The worst of the open ones decides,
 * and the oldest among equals, so that the answer does not depend on who asks. With none open, the asker's own stands.
 */
export function decidingVerdict<Each extends SubjectVerdict>(own: Each, others: readonly Each[]): Each {
  const open = [own, ...others].filter((verdict) => verdict.open);
  return open.sort((a, b) => worstFirst(a, b) || a.id - b.id)[0] ?? own;
}
