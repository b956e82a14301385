import './performance.css';
import type { PerformanceOverview } from '../../../app/server/api/performance.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge } from '../../components/badge.tsx';
import { SearchBox, Select } from '../../components/fields.tsx';
import { count } from '../../components/format.ts';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, Table, usePaging } from '../../components/table.tsx';
import { Link, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { historyPath, percent, queryTime } from './figures.tsx';
import { Sparkline } from './plots.tsx';

function columnsOn(branch: string): Column<PerformanceOverview['queries'][number]>[] {
  return [
    {
      title: 'Query',
      grow: true,
      cell: (row) => (
        <>
          <div className="row">
            <Link className="title" to={historyPath({ ...row, branch })}>
              {row.name}
            </Link>
            {row.slowdowns > 0 && <Badge tone="bad" icon="up" label={count(row.slowdowns, 'slowdown')} />}
          </div>
          <code className="query-line muted">{row.query}</code>
        </>
      ),
    },
    { title: 'Job', minor: true, cell: ({ job }) => <span className="muted">{job}</span> },
    { title: 'Recent runs', minor: true, cell: ({ times }) => <Sparkline times={times} /> },
    { title: 'Latest', numeric: true, cell: ({ times }) => queryTime(times.at(-1) ?? 0) },
    { title: 'Trend', numeric: true, cell: ({ times, trend }) => (times.length > 1 ? percent(trend) : '–') },
  ];
}

export function PerformancePage() {
  const [[text, setText], [branch, setBranch]] = [useParam('q'), useParam('branch')];
  const paging = usePaging();
  const overview = useApi<PerformanceOverview>('/performance', {
    query: { repo: useRepo().name, branch, text, ...paging },
  });
  const { data } = overview;
  const filters = (
    <>
      <SearchBox label="Search queries" value={text} onChange={setText} />
      {data && <Select label="Branch" value={data.branch} onChange={setBranch} options={data.branches} />}
    </>
  );
  const empty = text ? (
    <Empty title="No query matches" icon="search">
      Try part of its name or of its text.
    </Empty>
  ) : (
    <Empty title={`No query has been timed on ${data?.branch}`}>
      Add a job of the kind <code>performance</code> to a workflow that runs on a push or a schedule.
    </Empty>
  );
  return (
    <Page
      title="Performance"
      subtitle="Each query over its job's recent runs. The trend sets the last few against the first few, and so shows a slowdown that came in small steps."
    >
      <Card flush actions={filters}>
        <Loaded query={overview}>
          {({ branch, queries, total }) => (
            <Table
              label="Queries"
              columns={columnsOn(branch)}
              rows={queries}
              rowKey={({ job, digest }) => `${digest} ${job}`}
              empty={empty}
              page={{ ...paging, total }}
            />
          )}
        </Loaded>
      </Card>
    </Page>
  );
}
