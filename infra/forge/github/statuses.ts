import { clip } from '../../text/wording.ts';
import type { CheckRun, StatusCalls } from '../statuses.ts';
import type { Client } from './client.ts';
import { ifStatus } from './refusals.ts';

/** A completed check run cannot go back to being in progress, so work that starts again gets a new one. */
async function ensureCheckRun({ rest, at }: Pick<Client, 'rest' | 'at'>, check: CheckRun): Promise<void> {
  const { commit, name, conclusion } = check;
  const query = { ...at, ref: commit, check_name: name, filter: 'all', per_page: 100 } as const;
  const listed = await rest.checks.listForRef(query).catch(ifStatus(404, 422));
  if (!listed) return;
  const [latest] = listed.data.check_runs
    .filter((run) => run.external_id === check.externalId)
    .sort((a, b) => b.id - a.id);
  const fields = {
    ...at,
    status: conclusion ? ('completed' as const) : ('in_progress' as const),
    ...(conclusion && { conclusion }),
    details_url: check.url,
    output: { title: clip(check.title, 200), summary: check.summary },
  };
  if (latest && (conclusion || latest.status !== 'completed'))
    await rest.checks.update({ ...fields, check_run_id: latest.id });
  else await rest.checks.create({ ...fields, name, head_sha: commit, external_id: check.externalId });
}

export const statusCalls = ({ rest, at, isApp }: Client): StatusCalls => ({
  // A commit that has vanished, or has had its thousand statuses, is a 422 that no retry cures.
  async setStatus({ commit, url, description, ...status }) {
    // GitHub refuses four-byte characters here.
    const fitting = clip(description.replace(/[\u{10000}-\u{10ffff}]/gu, '\ufffd').replace(/\s+/g, ' '), 140);
    await rest.repos
      .createCommitStatus({ ...at, ...status, sha: commit, description: fitting, target_url: url })
      .catch(ifStatus(422));
  },

  // Only an App may write check runs.
  ensureCheckRun: isApp ? (check) => ensureCheckRun({ rest, at }, check) : undefined,
});
