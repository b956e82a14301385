import type { JobDetail } from '../../../app/server/api/jobs.ts';
import { useApi } from '../../api/hooks.ts';
import type { Query } from '../../api/request.ts';

/** Where the parts of a job's page get their data. */
export interface JobSource {
  /** The job's path, which is the same in the API and in the dashboard. */
  path: string;
  /** The topic under which the server announces its changes. */
  name: string;
  /** Set for an earlier attempt. */
  attempt?: number;
}

export type JobProps = { job: JobDetail; source: JobSource };

export function useJobApi<Answer>({ path, name, attempt }: JobSource, part: string, query: Query = {}) {
  return useApi<Answer>(`${path}${part}`, { query: { attempt, ...query }, topic: `jobs/${name}` });
}
