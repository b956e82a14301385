import type { ListedRun } from '../../../app/server/api/runs.ts';
import { byImportance, statusStyles } from '../../components/badge.tsx';

const order = ['passed', 'failed', 'error', 'dropped', 'running', 'cancelled', 'skipped', 'pending'] as const;

/** The statuses of a run's jobs: a bar, and the count that matters most in words. */
export function Tally({ jobs }: { jobs: ListedRun['jobs'] }) {
  const present = order.filter((status) => jobs[status]);
  const total = present.reduce((sum, status) => sum + (jobs[status] ?? 0), 0);
  const mostImportant = byImportance.find((status) => jobs[status]);
  return (
    <div className="tally" title={present.map((status) => `${jobs[status]} ${status}`).join(', ')}>
      <div className="meter">
        {present.map((status) => (
          <span
            key={status}
            className={`tone-${statusStyles[status].tone}`}
            style={{ flexGrow: jobs[status] }}
          />
        ))}
      </div>
      <small>{mostImportant ? `${jobs[mostImportant]} of ${total} ${mostImportant}` : 'No jobs'}</small>
    </div>
  );
}
