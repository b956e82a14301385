import type { JobTimings } from '../../../app/server/api/performance.ts';
import { Badge, type BadgeStyle } from '../../components/badge.tsx';

export type TimedQuery = JobTimings['queries'][number];
export type Finding = TimedQuery['finding'];

export const findingStyles: Record<Finding, BadgeStyle> = {
  slower: { tone: 'bad', icon: 'up', label: 'Slower' },
  failed: { tone: 'bad', icon: 'cross', label: 'Failing' },
  answersDiffer: { tone: 'warn', icon: 'alert', label: 'Different answer' },
  unstable: { tone: 'warn', icon: 'again', label: 'Unstable' },
  faster: { tone: 'good', icon: 'down', label: 'Faster' },
  onlyNew: { tone: 'neutral', icon: 'plus', label: 'New build only' },
  skipped: { tone: 'neutral', icon: 'minus', label: 'Skipped' },
  same: { tone: 'neutral', icon: 'check', label: 'Unchanged' },
};

export function FindingBadge({ finding }: { finding: Finding }) {
  return <Badge {...findingStyles[finding]} />;
}

/** `+31%`, `-4.2%`. */
export function percent(change: number): string {
  const maximumFractionDigits = Math.abs(change) < 0.1 ? 1 : 0;
  return change.toLocaleString('en-US', {
    style: 'percent',
    signDisplay: 'exceptZero',
    maximumFractionDigits,
  });
}

/** `0.412 ms`, `1.2 s`. A query's time needs finer steps than a job's. */
export function queryTime(ms: number): string {
  const digits = (amount: number) => amount.toLocaleString('en-US', { maximumSignificantDigits: 3 });
  return ms < 999.5 ? `${digits(ms)} ms` : `${digits(ms / 1000)} s`;
}

export function historyPath({ digest, job, branch }: Record<'digest' | 'job' | 'branch', string>): string {
  return `/performance/${encodeURIComponent(digest)}?${new URLSearchParams({ job, branch })}`;
}
