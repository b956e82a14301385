import './run.css';
import { useParams } from 'wouter';
import type { JobView, RunDetail } from '../../../app/server/api/runs.ts';
import { post, useApi } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { Badge, StatusBadge, StatusIcon } from '../../components/badge.tsx';
import { Segments } from '../../components/fields.tsx';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded, Notice } from '../../components/states.tsx';
import { type Column, TableCard } from '../../components/table.tsx';
import { Ago, Elapsed } from '../../components/time.tsx';
import { Link, useParam } from '../../frame/navigation.tsx';
import { useAdoptedRepo } from '../../frame/session.ts';
import { RunOrigin } from '../runs/origin.tsx';
import { Graph } from './graph.tsx';
import { isFinished, isRed, JobDuration, jobPage } from './jobs.tsx';
import { Timeline } from './timeline.tsx';

const views = [
  { value: 'graph', label: 'Graph' },
  { value: 'timeline', label: 'Timeline' },
];

function RunActions({ run }: { run: RunDetail }) {
  const { id, status, jobs, cancelled, cannotRerun } = run;
  const rerun = (which: 'all' | 'failed') => () => post(`/runs/${id}/rerun`, { jobs: which });
  const cancelling = {
    title: `Cancel run ${id}?`,
    submit: 'Cancel the run',
    content: (
      <p>
        {cancelled
          ? 'This also stops the jobs that clean up.'
          : 'Its jobs are stopped, but for those that clean up.'}
      </p>
    ),
  };
  return (
    <>
      {jobs.some((job) => isRed(job.status) || job.status === 'cancelled') && (
        <Action primary icon="again" act={rerun('failed')} disabled={cannotRerun}>
          Run the failed again
        </Action>
      )}
      {isFinished(status) ? (
        <Action
          icon="again"
          act={rerun('all')}
          disabled={cannotRerun}
          dialog={{
            title: `Run all of run ${id} again?`,
            content: <p>Every job runs anew on the same commit, with nothing from the cache.</p>,
          }}
        >
          Run again
        </Action>
      ) : (
        <Action icon="stop" act={() => post(`/runs/${id}/cancel`)} dialog={cancelling}>
          Cancel
        </Action>
      )}
    </>
  );
}

function RedJobs({ run }: { run: RunDetail }) {
  const red = run.jobs
    .filter(({ status }) => isRed(status))
    .sort((a, b) => Number(b.required) - Number(a.required));
  const alike = (job: JobView) =>
    red.filter((other) => other === job || (job.crash && other.crash === job.crash));
  const distinct = red.filter((job) => alike(job)[0] === job);
  const shown = distinct.slice(0, 8);
  if (red.length === 0)
    return run.reason ? (
      <Notice>{`${run.status === 'skipped' ? 'On hold' : 'Stopped'}: ${run.reason}`}</Notice>
    ) : null;
  return (
    <ul className="card red-jobs" aria-label="Red jobs">
      {shown.map((job) => (
        <li key={job.position} className="row">
          <StatusIcon {...job} />
          <Link className="title" to={jobPage(run.id, job)}>
            {job.name}
          </Link>
          {!job.required && <Badge>Not required</Badge>}
          <span className="muted">{job.reason}</span>
          {alike(job).length > 1 && (
            <span className="same-crash">
              <span className="muted">The same crash:</span>
              {alike(job)
                .slice(1)
                .map((other) => (
                  <Link key={other.position} to={jobPage(run.id, other)}>
                    {other.name}
                  </Link>
                ))}
            </span>
          )}
        </li>
      ))}
      {distinct.length > shown.length && (
        <li className="muted row">And {distinct.length - shown.length} more, in the graph below.</li>
      )}
    </ul>
  );
}

function jobColumns(runId: number): Column<JobView>[] {
  return [
    {
      title: 'Job',
      cell: (job) => (
        <Link className="title job-name" to={jobPage(runId, job)}>
          {job.name}
        </Link>
      ),
    },
    { title: 'Status', cell: (job) => <StatusBadge {...job} /> },
    {
      title: 'Why',
      grow: true,
      cell: ({ why, progress }) => <span className="muted">{progress ?? why}</span>,
    },
    { title: 'Pool', minor: true, cell: ({ pool }) => <span className="muted">{pool}</span> },
    { title: 'Duration', minor: true, numeric: true, cell: (job) => <JobDuration job={job} /> },
  ];
}

function RunContent({ run }: { run: RunDetail }) {
  const [view, setView] = useParam('view', 'graph');
  const summary = (
    <div className="byline">
      <RunOrigin run={run} />
      <span>
        started <Ago at={run.createdAt} />
      </span>
      <span>
        {run.finishedAt ? 'took' : 'for'} <Elapsed from={run.createdAt} to={run.finishedAt} />
      </span>
      {Object.entries(run.inputs).map(([name, value]) => (
        <code key={name}>{`${name}=${value}`}</code>
      ))}
      {run.trust === 'outsider' && <Badge tone="warn">Outsider's code</Badge>}
    </div>
  );
  const trail = [
    { to: '/runs', label: 'Runs' },
    { to: `/runs?workflow=${encodeURIComponent(run.workflow)}`, label: run.workflow },
  ];
  return (
    <Page
      title={run.title || 'No title'}
      here={`Run ${run.id}`}
      trail={trail}
      badge={<StatusBadge status={run.status} />}
      subtitle={summary}
      actions={<RunActions run={run} />}
    >
      <RedJobs run={run} />
      <Card flush actions={<Segments label="View" options={views} value={view} onChange={setView} />}>
        {run.jobs.length === 0 ? (
          <Empty title="This run has no jobs" />
        ) : view === 'timeline' ? (
          <Timeline run={run} />
        ) : (
          <Graph run={run} />
        )}
      </Card>
      <TableCard title="Jobs" columns={jobColumns(run.id)} rows={run.jobs} rowKey="position" />
    </Page>
  );
}

export function RunPage() {
  const id = Number(useParams().id);
  const run = useApi<RunDetail>(`/runs/${id}`, { topic: `runs/${id}` });
  useAdoptedRepo(run.data?.repo);
  return <Loaded query={run}>{(answer) => <RunContent run={answer} />}</Loaded>;
}
