import { kindNamed } from '../../jobs/registry.ts';
import type { Job } from '../../workflows/config/job.ts';

/** Each job's row in the status table. Jobs that may fail never share a row with required ones. */
export function rowNames(jobs: readonly Pick<Job, 'name' | 'kind' | 'allowFailure'>[]): string[] {
  const families = jobs.map(({ name, kind }) => kindNamed(kind).rowOf?.(name));
  return jobs.map(({ name, allowFailure }, index) => {
    const family = families[index];
    if (!family) return name;
    const relatives = jobs.filter((_, other) => families[other] === family);
    const alike = relatives.filter((other) => other.allowFailure === allowFailure);
    if (alike.length === 1) return name;
    return allowFailure && alike.length < relatives.length ? `${family} (may fail)` : family;
  });
}
