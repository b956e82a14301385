import type { DryRun, ReleaseView } from '../../../app/server/api/releases.ts';
import { Badge, type BadgeStyle, StatusIcon, statusStyles } from '../../components/badge.tsx';
import { Notice } from '../../components/states.tsx';
import { ExternalLink, Link, PullLink } from '../../frame/navigation.tsx';
import './releases.css';

export const trail = [{ to: '/releases', label: 'Releases' }];

const styles: Record<ReleaseView['status'], BadgeStyle> = {
  queued: { ...statusStyles.pending, label: 'Queued' },
  running: statusStyles.running,
  stopped: { ...statusStyles.error, label: 'Stopped' },
  done: { ...statusStyles.passed, label: 'Done' },
  refused: { tone: 'warn', icon: 'minus', label: 'Refused' },
  cancelled: statusStyles.cancelled,
};

export function ReleaseBadge({ status }: Pick<ReleaseView, 'status'>) {
  return <Badge {...styles[status]} />;
}

export function Blockers({ blockers, tone }: Pick<DryRun, 'blockers'> & { tone: 'bad' | 'warn' }) {
  return blockers.map(({ id, reason, runId, pullRequest, upstream }) => (
    <Notice key={id} tone={tone}>
      <span className="release-blocker">
        {reason.replace(/[^.?]$/, '$&.')} {runId && <Link to={`/runs/${runId}`}>Run {runId}</Link>}
        {pullRequest && <PullLink number={pullRequest} repo={upstream} />}
      </span>
    </Notice>
  ));
}

/** `status` is the release's, and colours the first step that is not done. */
export function Steps({ steps, status }: Pick<ReleaseView, 'steps'> & Partial<Pick<ReleaseView, 'status'>>) {
  const current = steps.findIndex(({ doneAt }) => !doneAt);
  const now = status === 'running' ? 'running' : status === 'stopped' ? 'error' : 'pending';
  return (
    <ol className="release-steps" aria-label="Steps">
      {steps.map(({ name, title, doneAt, note, url }, at) => (
        <li key={name}>
          <StatusIcon status={doneAt ? 'passed' : at === current ? now : 'pending'} />
          <div>
            <ExternalLink href={url}>{title}</ExternalLink>
            {note && <div className="muted">{note}</div>}
          </div>
        </li>
      ))}
    </ol>
  );
}
