import type { Mirror } from '../git/mirror.ts';
import type { Forge, LabelsAndPeople, NewPull, PullRequest, RefUpdate } from './forge.ts';

export interface Proposal extends NewPull, Partial<LabelsAndPeople> {
  /** Empty if the branch is in place. */
  push?: RefUpdate[];
  /** The open pull request, if the caller has found it. Only this one has its title and body rewritten. */
  open?: PullRequest;
  /** Pull requests that were labelled before. A label that a person takes off stays off. */
  labelled?: readonly (number | undefined)[];
}

/** Pushes a branch, ensures its pull request, and labels it. It can be repeated. */
export async function proposeBranch(
  { forge, mirror }: { forge: Forge; mirror: Mirror },
  { push = [], open, labelled, labels = [], people, milestone, ...wanted }: Proposal,
): Promise<PullRequest> {
  if (push.length > 0) await forge.pushRefs(mirror, push);
  const { title, body } = wanted;
  if (open && (open.title !== title || open.body !== body))
    await forge.editPull(open.number, { title, body });
  const pull = open ?? (await forge.ensurePullRequest(wanted));
  if (!labelled?.includes(pull.number))
    await forge.ensureLabelsAndPeople(pull, { labels, people, milestone });
  return pull;
}
