import { clip } from '../../text/wording.ts';
import { type GitHub, ifStatus } from './client.ts';

export interface CheckRun {
  commit: string;
  name: string;
  externalId: string;
  /** Unset while it is in progress. */
  conclusion?: 'success' | 'failure' | 'cancelled' | 'action_required';
  title: string;
  summary: string;
  url?: string;
}

/** A completed check run cannot go back to being in progress, so work that starts again gets a new one. */
export async function ensureCheckRun({ rest, at }: GitHub, check: CheckRun): Promise<void> {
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
