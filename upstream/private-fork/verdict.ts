import type { CheckView, Verdict } from '../../reports/comment/view.ts';
import { approvalLabel } from '../../revisions/watch/approval.ts';
import type { Trial } from './trial.ts';

// All that the public is told of a private fork. Every word is in this file: no name, job, path or link gets out.

export const syncContext = 'Sync';

const descriptions = {
  success: 'Passed on the private fork',
  failure: 'Failed on the private fork',
  error: 'Could not be tried on the private fork',
  pending: 'Waiting for the private fork',
  conflict: 'Conflicts with the private fork',
  approval: `Waiting for a writer of the private fork to add the label "${approvalLabel}"`,
};

export function publicVerdict(state: Verdict['state'], reason?: Trial['hindrance']): Verdict {
  return { state, description: descriptions[reason ?? state] };
}

export function syncRow({ state, description }: Verdict, required: boolean): CheckView {
  const status = ({ success: 'passed', failure: 'failed', error: 'error', pending: 'pending' } as const)[
    state
  ];
  return {
    name: syncContext,
    description: 'Tries the change on a private fork.',
    required,
    jobs: [{ name: syncContext, status, reason: state === 'success' ? undefined : description }],
  };
}
