import type { Praktika } from '../config/praktika.ts';

/** A job's fields as a config would write them, before they are checked. */
export type WrittenJob = Record<string, unknown> & { name: string };

/** A full name, `*`, or the part before the brackets: `Build` stands for `Build (amd_debug)` too. */
export function matchesJob(written: string, name: string): boolean {
  if (written === name || name.startsWith(`${written} (`)) return true;
  const parts = written.split('*').map((part) => part.replace(/[^\w ]/g, '\\$&'));
  return parts.length > 1 && new RegExp(`^${parts.join('.*')}$`).test(name);
}

/** The job with the fork's changes, from the most general name to its own. Undefined when it is dropped. */
export function changed(job: WrittenJob, changes: Praktika['jobs']): WrittenJob | undefined {
  const weight = (name: string) => (name === job.name ? Infinity : name.replaceAll('*', '').length);
  const names = Object.keys(changes).filter((name) => matchesJob(name, job.name));
  let result = job;
  for (const name of names.sort((a, b) => weight(a) - weight(b))) {
    const change = changes[name];
    if (!change) return undefined;
    const env = { ...Object(result.env), ...Object(change.env) };
    const container = change.container && { ...Object(result.container), ...Object(change.container) };
    result = { ...result, ...change, env, ...(container ? { container } : {}) };
    if (change.image === null) result.container = null;
  }
  // JSON has no `undefined`, so `null` removes a field.
  return Object.fromEntries(Object.entries(result).filter(([, value]) => value !== null)) as WrittenJob;
}
