import './runners.css';
import type { FleetView } from '../../../app/server/api/runners.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge, StatusBadge } from '../../components/badge.tsx';
import { Command } from '../../components/command.tsx';
import { count } from '../../components/format.ts';
import { Page, Stats } from '../../components/page.tsx';
import { Empty, Loaded, Notice } from '../../components/states.tsx';
import { type Column, TableCard, usePaging } from '../../components/table.tsx';
import { Elapsed } from '../../components/time.tsx';
import { Link } from '../../frame/navigation.tsx';
import { jobPage } from '../run/jobs.tsx';

type Row<List extends 'pools' | 'runners' | 'jobs'> = FleetView[List][number];

const noRunner = <Badge tone="bad" icon="alert" label="No runner" />;
const runnerCommand = (pool: string) =>
  `forkwright runner --server ${location.origin} --pool ${pool} --data runner-data`;

function SlotUsage({ busy, slots }: { busy: number; slots: number }) {
  return (
    <div className="slot-use strip numeric">
      <div className="meter minor">
        {busy > 0 && <span className="tone-busy" style={{ flexGrow: busy }} />}
        {busy < slots && <span className="tone-neutral" style={{ flexGrow: slots - busy }} />}
      </div>
      {busy} of {slots}
    </div>
  );
}

const poolColumns: Column<Row<'pools'>>[] = [
  { title: 'Pool', grow: true, cell: ({ name }) => <span className="title">{name}</span> },
  { title: 'Runners', numeric: true, minor: true, cell: ({ runners }) => runners },
  {
    title: 'Slots in use',
    cell: ({ running, slots, queued }) =>
      slots > 0 ? (
        <SlotUsage busy={running} slots={slots} />
      ) : queued > 0 ? (
        noRunner
      ) : (
        <Badge>No runner</Badge>
      ),
  },
  { title: 'Queued', numeric: true, cell: ({ queued }) => queued },
  {
    title: 'Longest wait',
    numeric: true,
    minor: true,
    cell: ({ oldestQueuedAt }) => oldestQueuedAt && <Elapsed from={oldestQueuedAt} />,
  },
];

const runnerColumns: Column<Row<'runners'>>[] = [
  { title: 'Runner', grow: true, cell: ({ name }) => <span className="title">{name}</span> },
  { title: 'Pool', cell: ({ pool }) => (pool === '*' ? 'All pools' : pool) },
  { title: 'Slots in use', cell: (runner) => <SlotUsage {...runner} /> },
  { title: 'Platform', minor: true, cell: ({ platform }) => <span className="muted">{platform}</span> },
];

const jobColumns: Column<Row<'jobs'>>[] = [
  {
    title: 'Job',
    grow: true,
    cell: (job) => (
      <>
        <Link className="title" to={jobPage(job.runId, job)}>
          {job.name}
        </Link>{' '}
        <span className="muted">run {job.runId}</span>
      </>
    ),
  },
  {
    title: 'Status',
    cell: ({ stranded, runner }) =>
      stranded ? noRunner : runner ? <StatusBadge status="running" /> : <Badge icon="clock">Queued</Badge>,
  },
  { title: 'Pool', minor: true, cell: ({ pool }) => pool },
  { title: 'Runner', minor: true, cell: ({ runner }) => runner },
  { title: 'For', numeric: true, cell: ({ since }) => <Elapsed from={since} /> },
];

const sum = (numbers: number[]) => numbers.reduce((total, each) => total + each, 0);

function Fleet({ pools, runners, jobs, total }: FleetView) {
  const paging = usePaging();
  const stranded = pools.filter((pool) => pool.queued > 0 && pool.runners === 0);
  const noRunners = (
    <Empty title="No runner is connected">
      Start one, with its pool's token in <code>FORKWRIGHT_RUNNER_TOKEN</code>:
      <Command text={runnerCommand(pools[0]?.name ?? 'default')} />
    </Empty>
  );
  const noPools = <Empty title="No pools yet">A pool appears once a job of the config names it.</Empty>;
  const idle = (
    <Empty title="Nothing is running or queued">Jobs appear here from the moment they can start.</Empty>
  );
  return (
    <>
      {stranded.map(({ name, queued }) => (
        <Notice key={name} tone="bad">
          <div className="stack">
            <span>
              <strong>{`${count(queued, 'job waits', 'jobs wait')} for the pool "${name}", which has no runner.`}</strong>{' '}
              Start one, with that pool's token in <code>FORKWRIGHT_RUNNER_TOKEN</code>:
            </span>
            <Command text={runnerCommand(name)} />
          </div>
        </Notice>
      ))}
      <Stats
        stats={[
          { label: 'Runners', value: runners.length },
          { label: 'Slots', value: sum(runners.map(({ slots }) => slots)) },
          { label: 'Running', value: sum(pools.map(({ running }) => running)) },
          {
            label: 'Queued',
            value: sum(pools.map(({ queued }) => queued)),
            tone: stranded.length > 0 ? 'bad' : undefined,
          },
        ]}
      />
      <div className="columns">
        <TableCard title="Pools" columns={poolColumns} rows={pools} rowKey="name" empty={noPools} />
        <TableCard title="Runners" columns={runnerColumns} rows={runners} rowKey="name" empty={noRunners} />
      </div>
      <TableCard
        title="Running and queued"
        label="Running and queued jobs"
        columns={jobColumns}
        rows={jobs}
        rowKey="attempt"
        empty={idle}
        page={{ ...paging, total }}
      />
    </>
  );
}

export function RunnersPage() {
  // A runner that has gone silent announces nothing.
  const fleet = useApi<FleetView>('/runners', { query: usePaging(), refreshMs: 5000 });
  return (
    <Page title="Runners">
      <Loaded query={fleet}>{(answer) => <Fleet {...answer} />}</Loaded>
    </Page>
  );
}
