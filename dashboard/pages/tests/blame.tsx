import type { BlameView } from '../../../app/server/api/jobs.ts';
import { Badge, type BadgeStyle } from '../../components/badge.tsx';

const styles: Record<BlameView['kind'], Omit<BadgeStyle, 'label'>> = {
  new: { tone: 'bad', icon: 'plus' },
  base: { tone: 'accent', icon: 'branch' },
  flaky: { tone: 'warn', icon: 'again' },
  unknown: { tone: 'neutral', icon: 'info' },
};

/** Whose failure it is. */
export function BlameBadge({ kind, words }: BlameView) {
  return (
    <span className="blame">
      <Badge {...styles[kind]}>{words}</Badge>
    </span>
  );
}

export function historyPath(branch: string, test: string): string {
  return `/tests/history?${new URLSearchParams({ branch, test })}`;
}
