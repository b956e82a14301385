import type { Job } from '../config/job.ts';

export interface Circumstances {
  labels: readonly string[];
  /** Whether the change touches what these globs name. Undefined where there is no change, and then `when.changed` holds. */
  changed?(globs: readonly string[]): boolean;
  /** The hold label that is set, if any. */
  hold?: string;
}

/** The first of `wanted` among the labels. GitHub ignores case in them. */
export function findLabel(labels: readonly string[], wanted: readonly string[] = []): string | undefined {
  return wanted.find((label) => labels.some((set) => set.toLowerCase() === label.toLowerCase()));
}

/** Those of `labels` that a plan depends on, as a text to compare. `*` among `watched` stands for every label. */
export function watchedAmong(watched: readonly string[] = [], labels: readonly string[] = []): string {
  return `${watched.includes('*') ? [...labels].sort() : watched.filter((label) => findLabel(labels, [label]))}`;
}

/** Why a job does not run even when it is asked for by name. A tree's job that is left out may publish. */
export const whyLeftOut = ({ kind, when }: Job) => (kind === 'praktika' ? when?.never : undefined);

export function whySkipped({ when = {} }: Job, { labels, changed, hold }: Circumstances): string | undefined {
  if (hold && !when.onHold) return `the label "${hold}" is set`;
  if (when.never) return when.never;
  const veto = findLabel(labels, when.unlessLabels);
  if (veto) return `the label "${veto}" is set`;
  if (when.labels && !findLabel(labels, when.labels)) {
    return `it runs only with the label ${when.labels.map((label) => `"${label}"`).join(' or ')}`;
  }
  if (when.changed && changed && !changed(when.changed))
    return `no changed path matches ${when.changed.join(', ')}`;
  return undefined;
}
