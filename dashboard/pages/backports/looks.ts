import type { BackportTable } from '../../../app/server/api/backports.ts';
import type { BadgeStyle } from '../../components/badge.tsx';
import { shortId } from '../../components/format.ts';

export type Row = BackportTable['rows'][number];
export type Branch = BackportTable['branches'][number];
type Cell = Row['cells'][number];

/** `means` finishes the sentence "This backport ...", for someone who has not read the manual. */
export const stateLooks: Record<Cell['state'], BadgeStyle & { means: string }> = {
  conflict: {
    tone: 'bad',
    icon: 'alert',
    label: 'Conflict',
    means: 'does not apply cleanly, and needs resolving',
  },
  waiting: {
    tone: 'warn',
    icon: 'clock',
    label: 'Waiting',
    means: 'needs earlier changes on the branch first',
  },
  refused: { tone: 'bad', icon: 'stop', label: 'Refused', means: 'could not be pushed or opened' },
  closed: {
    tone: 'warn',
    icon: 'cross',
    label: 'Closed',
    means: 'was closed without being merged. Retry it, or decline it',
  },
  reverted: {
    tone: 'warn',
    icon: 'again',
    label: 'Reverted',
    means: 'was reverted on the branch. Retry it, or decline it',
  },
  queued: { tone: 'neutral', icon: 'clock', label: 'Queued', means: 'has not been picked yet' },
  open: { tone: 'busy', icon: 'pull', label: 'Open', means: 'has an open pull request' },
  merged: {
    tone: 'accent',
    icon: 'merge',
    label: 'Merged',
    means: 'is on the branch, and in no release yet',
  },
  released: { tone: 'good', icon: 'tag', label: 'Released', means: 'is in a release' },
  present: {
    tone: 'good',
    icon: 'check',
    label: 'Present',
    means: 'is not needed: the branch already has the change',
  },
  declined: { tone: 'neutral', icon: 'minus', label: 'Declined', means: 'was declined' },
  withdrawn: { tone: 'neutral', icon: 'minus', label: 'Withdrawn', means: 'is no longer asked for' },
};

const forecastLooks: Record<Row['forecast'][number]['outcome'], BadgeStyle> = {
  clean: { tone: 'neutral', icon: 'check', label: 'Will apply' },
  present: { tone: 'neutral', icon: 'minus', label: 'Not needed' },
  conflict: { tone: 'warn', icon: 'alert', label: 'Will conflict' },
};

const reviewLooks: Record<NonNullable<Cell['needsLook']>, BadgeStyle> = {
  resolved: { tone: 'warn', icon: 'search', label: 'Resolved, needs a look' },
  unlike: { tone: 'warn', icon: 'search', label: 'Needs a look' },
};

export function cellLook({ state, ci, needsLook }: Cell): BadgeStyle {
  if (needsLook && ci !== 'red') return reviewLooks[needsLook];
  return state === 'open' && ci === 'red'
    ? { tone: 'bad', icon: 'cross', label: 'Red CI' }
    : stateLooks[state];
}

export const gapWords = ({ having, lacking, lookalike }: Row['gaps'][number]) =>
  lookalike
    ? `${having} has this fix. It was probably ported to ${lacking} by hand, as ${shortId(lookalike)}: check that commit`
    : `${having} has this fix and the newer ${lacking} does not, so an upgrade would lose it`;

/** What a row has to say about one branch: a backport, or else a gap, or else a forecast. */
export function standingOn(
  row: Row,
  branch: string,
): (BadgeStyle & { summary: string; since?: number; urgent?: boolean }) | undefined {
  const cell = row.cells.find((each) => each.branch === branch);
  if (cell) return { ...cellLook(cell), summary: cell.summary, since: cell.since, urgent: cell.needsPerson };
  const gap = row.gaps.find(({ lacking }) => lacking === branch);
  if (gap)
    return {
      tone: 'warn',
      icon: 'alert',
      label: gap.lookalike ? 'Probably ported' : 'Gap',
      summary: gapWords(gap),
      urgent: true,
    };
  const forecast = row.forecast.find((each) => each.branch === branch);
  if (!forecast) return undefined;
  const look = forecast.resolved ? reviewLooks.resolved : forecastLooks[forecast.outcome];
  return { ...look, summary: forecast.summary };
}
