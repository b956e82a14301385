import { clip } from '../../text/wording.ts';
import { type GitHub, ifStatus } from './client.ts';

export interface CommitStatus {
  commit: string;
  context: string;
  state: 'pending' | 'success' | 'failure' | 'error';
  description: string;
  url?: string;
}

/** A commit that has vanished, or has had its thousand statuses, is a 422 that no retry cures. */
export async function setStatus({ rest, at }: GitHub, { commit, url, description, ...status }: CommitStatus) {
  // GitHub refuses four-byte characters here.
  const fitting = clip(description.replace(/[\u{10000}-\u{10ffff}]/gu, '\ufffd').replace(/\s+/g, ' '), 140);
  await rest.repos
    .createCommitStatus({ ...at, ...status, sha: commit, description: fitting, target_url: url })
    .catch(ifStatus(422));
}
