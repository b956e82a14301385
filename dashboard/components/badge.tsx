import type { ReactNode } from 'react';
import type { Status } from '../../reports/result.ts';
import { Icon, type IconName } from './icon.tsx';

export type Tone = 'good' | 'bad' | 'warn' | 'busy' | 'accent' | 'neutral';

export interface BadgeStyle {
  tone: Tone;
  icon: IconName;
  label: string;
}

export const statusStyles: Record<Status, BadgeStyle> = {
  pending: { tone: 'neutral', icon: 'clock', label: 'Pending' },
  running: { tone: 'busy', icon: 'spinner', label: 'Running' },
  passed: { tone: 'good', icon: 'check', label: 'Passed' },
  failed: { tone: 'bad', icon: 'cross', label: 'Failed' },
  error: { tone: 'bad', icon: 'alert', label: 'Error' },
  skipped: { tone: 'neutral', icon: 'minus', label: 'Skipped' },
  dropped: { tone: 'warn', icon: 'down', label: 'Dropped' },
  cancelled: { tone: 'neutral', icon: 'stop', label: 'Cancelled' },
};

/** Of several jobs' statuses, the first in this list stands for them all. */
export const byImportance = [
  'failed',
  'error',
  'running',
  'pending',
  'cancelled',
  'dropped',
  'passed',
  'skipped',
] as const;

const cachedStyle: BadgeStyle = { tone: 'good', icon: 'bolt', label: 'Cached' };

export interface StatusProps {
  status: Status;
  cached?: boolean;
}

export function styleOfStatus({ status, cached }: StatusProps): BadgeStyle {
  return cached ? cachedStyle : statusStyles[status];
}

export function Badge(props: Partial<BadgeStyle> & { title?: string; children?: ReactNode }) {
  return (
    <span className={`badge tone-${props.tone ?? 'neutral'}`} title={props.title}>
      {props.icon && <Icon name={props.icon} />}
      {props.children ?? props.label}
    </span>
  );
}

export function StatusBadge(props: StatusProps) {
  return <Badge {...styleOfStatus(props)} />;
}

/** The shape alone, where there is no room for the word. */
export function StatusIcon(props: StatusProps) {
  const { tone, icon, label } = styleOfStatus(props);
  return (
    <span className={`status-icon tone-${tone}`} role="img" aria-label={label} title={label}>
      <Icon name={icon} />
    </span>
  );
}
