import type { AttemptView, JobView, RunDetail } from '../../../app/server/api/runs.ts';
import { Badge, StatusIcon, statusStyles } from '../../components/badge.tsx';
import { count, formatDuration } from '../../components/format.ts';
import { Facts } from '../../components/page.tsx';
import { Empty } from '../../components/states.tsx';
import { useNow } from '../../components/time.tsx';
import { Link } from '../../frame/navigation.tsx';
import { JobDuration, jobPage } from './jobs.tsx';

const tickSteps = [
  0.01, 0.05, 0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400,
].map((seconds) => seconds * 1000);

const attemptsOf = (jobs: JobView[]) => jobs.flatMap(({ attempts }) => attempts);

/** The run's own clock, which stands still while no job is queued or running, as before a job is run again. */
function clockOf(jobs: JobView[], now: number): (moment: number) => number {
  const attempts = attemptsOf(jobs);
  const spans: { from: number; to: number }[] = [];
  for (const { queuedAt: from, finishedAt: to = now } of attempts.sort((a, b) => a.queuedAt - b.queuedAt)) {
    const last = spans.at(-1);
    if (last && from <= last.to) last.to = Math.max(last.to, to);
    else spans.push({ from, to });
  }
  return (moment) => spans.reduce((sum, { from, to }) => sum + Math.max(0, Math.min(moment, to) - from), 0);
}

/** The time that these jobs' attempts spent in the queue, and on a runner. */
function spent(jobs: JobView[], now: number) {
  const sums = { queued: 0, running: 0 };
  for (const { queuedAt, finishedAt = now, startedAt = finishedAt } of attemptsOf(jobs)) {
    sums.queued += startedAt - queuedAt;
    sums.running += finishedAt - startedAt;
  }
  return sums;
}

export function Timeline({ run }: { run: RunDetail }) {
  const now = useNow(run.finishedAt === undefined && 1000);
  const startOf = ({ attempts: [first] }: JobView) => first?.startedAt ?? Number.MAX_SAFE_INTEGER;
  const jobs = run.jobs.filter(({ attempts }) => attempts.length > 0).sort((a, b) => startOf(a) - startOf(b));
  if (jobs.length === 0)
    return <Empty title="No job took any time">All were cached or skipped. The list below says why.</Empty>;

  const clock = clockOf(jobs, now);
  const length = Math.max(1, clock(Infinity));
  const share = (ms: number) => `${(100 * ms) / length}%`;
  const between = (from: number, to: number) => ({
    left: share(clock(from)),
    width: share(clock(to) - clock(from)),
  });
  const step = tickSteps.find((each) => length / each <= 7) ?? length / 4;
  const ticks = Array.from({ length: Math.floor((0.94 * length) / step) + 1 }, (_, at) => at * step);
  const critical = jobs.filter(({ position }) => run.criticalPath.includes(position));
  const [onPath, inAll] = [spent(critical, now), spent(jobs, now)];

  function bars({ id, status, queuedAt, finishedAt = now, startedAt = finishedAt }: AttemptView) {
    return (
      <span
        key={id}
        title={`Queued ${formatDuration(startedAt - queuedAt)}, ran ${formatDuration(finishedAt - startedAt)}: ${status}`}
      >
        <span className="bar queued" style={between(queuedAt, startedAt)} />
        {finishedAt > startedAt && (
          <span className={`bar tone-${statusStyles[status].tone}`} style={between(startedAt, finishedAt)} />
        )}
      </span>
    );
  }
  return (
    <>
      <div className="card-body timeline-facts row">
        <Facts
          facts={{
            'Critical path': `${formatDuration(onPath.queued + onPath.running)} through ${count(critical.length, 'job')}`,
            'Queued on that path': formatDuration(onPath.queued),
            'Queued, all jobs': formatDuration(inAll.queued),
            'Running, all jobs': formatDuration(inAll.running),
            'Did not run': jobs.length < run.jobs.length && count(run.jobs.length - jobs.length, 'job'),
          }}
        />
        <small className="timeline-key strip">
          <span className="bar queued" /> queued <span className="bar tone-good" /> ran
        </small>
      </div>
      <table className="table timeline" aria-label="Timeline">
        <thead>
          <tr>
            <th scope="col">Job</th>
            <th scope="col" className="track">
              <span className="unseen">When</span>
              <div aria-hidden="true">
                {ticks.map((tick) => (
                  <span key={tick} className="tick" style={{ left: share(tick) }}>
                    {tick === 0 ? '0' : formatDuration(tick).replace(/ 00.$|\.0(?=s)/, '')}
                  </span>
                ))}
              </div>
            </th>
            <th scope="col" className="numeric minor">
              Queued
            </th>
            <th scope="col" className="numeric minor">
              Ran
            </th>
          </tr>
        </thead>
        <tbody>
          {jobs.map((job) => (
            <tr key={job.position} className={critical.includes(job) ? 'critical' : undefined}>
              <td>
                <div className="timeline-job strip">
                  <StatusIcon {...job} />
                  <Link className="title" to={jobPage(run.id, job)}>
                    {job.name}
                  </Link>
                  {critical.includes(job) && <Badge tone="accent">Critical</Badge>}
                </div>
              </td>
              <td className="track">
                <div style={{ backgroundSize: share(step) }}>{job.attempts.map(bars)}</div>
              </td>
              <td className="numeric minor muted">{formatDuration(spent([job], now).queued)}</td>
              <td className="numeric minor">
                <JobDuration job={job} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}
