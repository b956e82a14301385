import { findRow, insertMissing } from '../../infra/db/rows.ts';
import type { PullRequest } from '../../infra/forge/forge.ts';
import { findLabel } from '../../workflows/plan/conditions.ts';
import type { Repository } from '../repository.ts';
import type { Block } from '../revision.ts';

export const approvalLabel = 'can be tested';

export const awaitingApproval: Block = {
  status: 'pending',
  reason: `Waiting for a writer to add the label "${approvalLabel}"`,
  advice:
    "This code comes from outside the repository's writers, so nothing runs until one of them has read this commit " +
    `and added the label \`${approvalLabel}\`. Each new push needs the label anew.`,
};

/** Records that the label was put on this very commit. It counts only from a writer. */
export async function approve(
  repository: Repository,
  number: number,
  head: string,
  approver: string,
): Promise<void> {
  if (!(await repository.isWriter(approver))) return;
  const { db, name: repo } = repository;
  await insertMissing(db, 'approvals', [{ repo, number, head, approver, approvedAt: Date.now() }]);
}

export async function isApproved(
  { db, name: repo }: Repository,
  { number, head }: PullRequest,
): Promise<boolean> {
  return (await findRow(db, 'approvals', { repo, number, head: head.commit })) !== undefined;
}

/**
 * Settles what a label without a recorded approval means. Its webhook may have been lost: then it counts if it
 * was added after we saw this commit. Otherwise it was meant for another commit, and is taken off.
 */
export async function checkApproval(
  repository: Repository,
  pull: PullRequest,
  seenAt: number,
): Promise<boolean> {
  const { forge } = repository;
  if (await isApproved(repository, pull)) return true;
  if (!findLabel(pull.labels, [approvalLabel])) return false;
  const labelling = await forge.lastLabelling(pull.number, approvalLabel);
  if (labelling && labelling.at > seenAt)
    await approve(repository, pull.number, pull.head.commit, labelling.by);
  if (await isApproved(repository, pull)) return true;
  await forge.removeLabel(pull.number, approvalLabel);
  return false;
}
