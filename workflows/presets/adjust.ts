import { suggest } from '../../infra/text/wording.ts';
import type { JobConfig } from '../../jobs/config/job-config.ts';

type EachPartial<Fields> = Fields extends unknown ? Partial<Fields> : never;

/** `false` drops a job. Fields replace the job's own, but `env` is merged. A function gives the new job. */
export type JobChange = false | EachPartial<JobConfig> | ((job: JobConfig) => JobConfig);

export interface Adjustments {
  /** By a job's name, or `*` for every job. */
  jobs?: Record<string, JobChange>;
  /** The fork's own jobs. */
  add?: JobConfig[];
}

/** A misspelt name would otherwise change nothing, without a word. */
export function refuseUnknown(given: object, known: readonly string[], what: string): void {
  for (const name of Object.keys(given)) {
    if (!known.includes(name))
      throw new Error(`the preset has no ${what} "${name}". ${suggest(name, known)}`.trim());
  }
}

function changed(job: JobConfig, change: JobChange = {}): JobConfig | undefined {
  if (change === false) return undefined;
  if (typeof change !== 'function' && (typeof change !== 'object' || change === null))
    throw new Error(`the change to "${job.name}" must be false, an object of fields or a function`);
  const next =
    typeof change === 'function'
      ? change(structuredClone(job))
      : ({ ...job, ...change, env: { ...job.env, ...change.env } } as JobConfig);
  if (!next) throw new Error(`the function for "${job.name}" must return a job. To drop it, write false`);
  return next;
}

export function adjusted(
  jobs: readonly JobConfig[],
  { jobs: changes = {}, add = [] }: Adjustments,
): JobConfig[] {
  const kept = jobs.flatMap((job) => {
    const general = changed(job, changes['*']);
    return (general && changed(general, changes[job.name])) ?? [];
  });
  return [...kept, ...add];
}

type Linked = Pick<JobConfig, 'name' | 'needs' | 'after'> & {
  matrix?: Record<string, readonly unknown[] | undefined>;
};

/** What `needs` may call a job: `Build`, `Build (asan)`. */
const namesOf = ({ name, matrix }: Linked) => [
  name,
  ...(matrix?.sanitizer ?? []).map((each) => `${name} (${each})`),
];

/** Takes out the jobs that need one of `all` which is gone, and the gates that are gone. Any other name is left for the planner to refuse. */
export function pruned<Job extends Linked>(jobs: readonly Job[], all: readonly Linked[]): Job[] {
  const [known, present] = [all.flatMap(namesOf), jobs.flatMap(namesOf)];
  const isGone = (name: string) => known.includes(name) && !present.includes(name);
  const kept = jobs.filter((job) => !job.needs?.some(isGone));
  if (kept.length < jobs.length) return pruned(kept, all);
  return kept.map((job) => ({ ...job, after: job.after?.filter((name) => !isGone(name)) }));
}
