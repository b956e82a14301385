import './job.css';
import { useParams } from 'wouter';
import type { ArtifactList, JobDetail, JobTests } from '../../../app/server/api/jobs.ts';
import { post, useApi } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { Badge, StatusBadge, statusStyles } from '../../components/badge.tsx';
import { Command } from '../../components/command.tsx';
import { Segments, Select } from '../../components/fields.tsx';
import { formatDuration, formatNumber } from '../../components/format.ts';
import { Card, Facts, Page } from '../../components/page.tsx';
import { Loaded, Notice } from '../../components/states.tsx';
import { Ago, Elapsed } from '../../components/time.tsx';
import { Link, useParam } from '../../frame/navigation.tsx';
import { useAdoptedRepo } from '../../frame/session.ts';
import { Timings } from '../performance/timings.tsx';
import { isFinished, isRed, jobPage } from '../run/jobs.tsx';
import { RunOrigin } from '../runs/origin.tsx';
import { Artifacts } from './artifacts.tsx';
import { Failures } from './failures.tsx';
import { Log } from './log.tsx';
import { type JobProps, useJobApi } from './source.ts';
import { Tests } from './tests.tsx';

function About({ job, source }: JobProps) {
  const attempt =
    job.attempts.find(({ id }) => id === source.attempt) ?? (job.cached ? undefined : job.attempts.at(-1));
  const { queuedAt, startedAt, finishedAt } = attempt ?? {};
  const cachedTime = job.cached && job.durationMs ? formatDuration(job.durationMs) : undefined;
  return (
    <Card>
      <Facts
        facts={{
          Why: job.why,
          'Result of': job.cachedFrom && <Link to={`/runs/${job.cachedFrom}`}>Run {job.cachedFrom}</Link>,
          Started: startedAt && <Ago at={startedAt} />,
          Duration: startedAt ? <Elapsed from={startedAt} to={finishedAt} /> : cachedTime,
          Queued: queuedAt && <Elapsed from={queuedAt} to={startedAt ?? finishedAt} />,
          Pool: <Link to="/runners">{job.pool}</Link>,
          Runner: attempt?.runner,
          Note: job.status === 'passed' && job.reason,
        }}
      />
      {job.reproduce && !isRed(job.status) && (
        <Command text={job.reproduce} label="Copy the command to reproduce it" />
      )}
    </Card>
  );
}

function Output({ job, source }: JobProps) {
  const [[line], [find]] = [useParam('line'), useParam('find')];
  const [tab, setTab] = useParam('tab', job.timed && !line && !find ? 'timings' : 'log');
  const tests = useJobApi<JobTests>(source, '/tests', { limit: 1 }).data?.total;
  const artifacts = useJobApi<ArtifactList>(source, '/artifacts', { limit: 1 }).data?.total;
  const counted = (name: string, total?: number) => (total ? `${name} (${formatNumber(total)})` : name);
  const options = [
    ...(job.timed ? [{ value: 'timings', label: 'Timings' }] : []),
    { value: 'log', label: 'Log' },
    { value: 'tests', label: counted('Tests', tests) },
    { value: 'artifacts', label: counted('Artifacts', artifacts) },
  ];
  const tabs = <Segments label="Output" options={options} value={tab} onChange={setTab} />;
  if (tab === 'timings') return <Timings source={source} tabs={tabs} />;
  if (tab === 'tests') return <Tests source={source} tabs={tabs} />;
  if (tab === 'artifacts') return <Artifacts source={source} tabs={tabs} />;
  return <Log source={source} tabs={tabs} job={job} />;
}

function JobContent({ job, source }: JobProps) {
  const { run, attempts, position } = job;
  const [asked, setAttempt] = useParam('attempt');
  const earlier = attempts.slice(0, -1).find(({ id }) => id === source.attempt);
  const trail = [
    { to: '/runs', label: 'Runs' },
    { to: `/runs/${run.id}`, label: `Run ${run.id}: ${run.title}` },
  ];
  const badges = (
    <>
      <StatusBadge {...(earlier ?? job)} />
      {!job.required && <Badge>Not required</Badge>}
    </>
  );
  const choices = attempts.map(({ id, status }, at) => ({
    value: at === attempts.length - 1 ? '' : `${id}`,
    label: `Attempt ${at + 1}: ${statusStyles[status].label.toLowerCase()}`,
  }));
  const tooSoon =
    (!isFinished(job.status) || (job.status === 'passed' && !isFinished(run.status))) &&
    'The run has not finished';
  const actions = (
    <>
      {attempts.length > 1 && (
        <Select label="Attempt" options={choices} value={earlier ? asked : ''} onChange={setAttempt} />
      )}
      <Action
        icon="again"
        disabled={job.cannotRerun || tooSoon || (job.status === 'skipped' && 'It is skipped by a condition')}
        act={() => post(`/runs/${run.id}/rerun`, { jobs: [position] }).then(() => setAttempt(''))}
      >
        Run again
      </Action>
    </>
  );
  const subtitle = (
    <div className="byline">
      {job.description && <span>{job.description}</span>}
      <RunOrigin run={run} />
    </div>
  );
  return (
    <Page title={job.name} trail={trail} here="Job" badge={badges} subtitle={subtitle} actions={actions}>
      {earlier && (
        <Notice tone="warn">
          This is an earlier attempt. <Link to={jobPage(run.id, job)}>See the latest</Link>.
        </Notice>
      )}
      {job.expired && (
        <Notice tone="warn">
          Its log, tests and artifacts are past their retention and have been removed. Run it again to see
          them.
        </Notice>
      )}
      {job.warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          In the config, {warning}.
        </Notice>
      ))}
      <Failures job={job} earlier={earlier} source={source} />
      <About job={job} source={source} />
      <Output key={source.attempt} job={job} source={source} />
    </Page>
  );
}

export function JobPage() {
  const params = useParams();
  const [id, position] = [Number(params.id), Number(params.position)];
  const attempt = Number(useParam('attempt')[0]) || undefined;
  const source = { path: jobPage(id, { position }), name: `${id}/${position}`, attempt };
  const job = useApi<JobDetail>(source.path, { query: { attempt }, topic: `runs/${id}` });
  useAdoptedRepo(job.data?.run.repo);
  return <Loaded query={job}>{(answer) => <JobContent job={answer} source={source} />}</Loaded>;
}
