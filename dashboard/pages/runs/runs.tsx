import './runs.css';
import type { ListedRun, RunList } from '../../../app/server/api/runs.ts';
import { useApi } from '../../api/hooks.ts';
import { StatusBadge } from '../../components/badge.tsx';
import { Command } from '../../components/command.tsx';
import { SearchBox, Select } from '../../components/fields.tsx';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, Table, usePaging } from '../../components/table.tsx';
import { Ago, Elapsed } from '../../components/time.tsx';
import { Link, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { RunOrigin } from './origin.tsx';
import { StartWorkflow } from './start.tsx';
import { Tally } from './tally.tsx';

const statuses = [
  { value: 'unfinished', label: 'In progress' },
  { value: 'red', label: 'Failed or error' },
  { value: 'passed', label: 'Passed' },
  { value: 'cancelled', label: 'Cancelled' },
  { value: 'skipped', label: 'On hold' },
];

const columns: Column<ListedRun>[] = [
  {
    title: 'Status',
    cell: ({ status, reason }) => (
      <span title={reason}>
        <StatusBadge status={status} />
      </span>
    ),
  },
  {
    title: 'Run',
    grow: true,
    cell: (run) => (
      <>
        <Link className="title" to={`/runs/${run.id}`}>
          {run.title || 'No title'}
        </Link>
        <div className="byline">
          <span>
            {run.workflow} · run {run.id}
          </span>
          <RunOrigin run={run} />
        </div>
      </>
    ),
  },
  { title: 'Jobs', minor: true, cell: ({ jobs }) => <Tally jobs={jobs} /> },
  {
    title: 'Duration',
    minor: true,
    numeric: true,
    cell: (run) => <Elapsed from={run.createdAt} to={run.finishedAt} />,
  },
  {
    title: 'Started',
    minor: true,
    numeric: true,
    cell: (run) => (
      <span className="muted">
        <Ago at={run.createdAt} />
      </span>
    ),
  },
];

export function RunsPage() {
  const repo = useRepo().name;
  const [text, setText] = useParam('q');
  const [status, setStatus] = useParam('status');
  const [workflow, setWorkflow] = useParam('workflow');
  const paging = usePaging();
  const list = useApi<RunList>('/runs', { query: { repo, text, status, workflow, ...paging } });

  const empty =
    text || status || workflow || paging.offset > 0 ? (
      <Empty title="No run matches" icon="search">
        Try other words, or <Link to="/runs">clear the filters</Link>.
      </Empty>
    ) : (
      <Empty title="No runs yet">
        A run starts when a pull request is opened or a branch moves. If {repo} has no config yet, write one
        and push it:
        <Command text="forkwright init" />
      </Empty>
    );
  const filters = (
    <>
      <SearchBox
        label="Search runs"
        placeholder="Title, branch, author, PR or commit"
        value={text}
        onChange={setText}
      />
      <Select label="Status" all="Any status" options={statuses} value={status} onChange={setStatus} />
      <Select
        label="Workflow"
        all="All workflows"
        options={list.data?.workflows ?? []}
        value={workflow}
        onChange={setWorkflow}
      />
    </>
  );
  return (
    <Page title="Runs" actions={<StartWorkflow />}>
      <Card flush actions={filters}>
        <Loaded query={list}>
          {({ runs, total }) => (
            <Table
              label="Runs"
              columns={columns}
              rows={runs}
              rowKey="id"
              empty={empty}
              page={{ ...paging, total }}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
