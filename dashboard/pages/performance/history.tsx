import { lazy, Suspense } from 'react';
import { useParams } from 'wouter';
import type { QueryHistory } from '../../../app/server/api/performance.ts';
import { useApi } from '../../api/hooks.ts';
import { ApiError } from '../../api/request.ts';
import { Command } from '../../components/command.tsx';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded, Loading } from '../../components/states.tsx';
import { type Column, TableCard, usePaging } from '../../components/table.tsx';
import { Ago } from '../../components/time.tsx';
import { CommitLink, Link, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { FindingBadge, percent, queryTime } from './figures.tsx';

// uPlot is slow to start, and no other page needs it.
const HistoryChart = lazy(async () => ({ default: (await import('./history-chart.tsx')).HistoryChart }));

const columns: Column<QueryHistory['points'][number]>[] = [
  {
    title: 'Run',
    cell: ({ runId, position }) => <Link to={`/runs/${runId}/jobs/${position}`}>{runId}</Link>,
  },
  { title: 'Commit', cell: ({ commit }) => <CommitLink commit={commit} /> },
  { title: 'Median', numeric: true, cell: ({ timeMs }) => queryTime(timeMs) },
  { title: 'Against its baseline', numeric: true, minor: true, cell: ({ change }) => percent(change) },
  { title: 'Verdict', cell: ({ verdict }) => <FindingBadge finding={verdict} /> },
  { title: 'When', minor: true, cell: ({ measuredAt }) => <Ago at={measuredAt} /> },
];

function History({ query, points, bisect }: QueryHistory) {
  const { offset, limit } = usePaging(20);
  const page = { offset, limit, total: points.length };
  const rows = points.toReversed().slice(offset, offset + limit);
  return (
    <>
      <Card>
        <pre>{query}</pre>
        <Suspense fallback={<Loading />}>
          <HistoryChart points={points} />
        </Suspense>
      </Card>
      {bisect && (
        <Card title="Look for a slowdown since its best time">
          <p className="muted">
            Runs differ in machine and load. This times the two commits side by side, and names the one that
            slowed the query, if any did.
          </p>
          <Command text={bisect} />
        </Card>
      )}
      <TableCard title="Runs" columns={columns} rows={rows} rowKey="runId" page={page} />
    </>
  );
}

export function QueryHistoryPage() {
  const { digest } = useParams<{ digest: string }>();
  const [[job], [branch]] = [useParam('job'), useParam('branch')];
  const history = useApi<QueryHistory>('/performance/history', {
    query: { repo: useRepo().name, branch, job, digest },
  });
  const { data, error } = history;
  const trail = [{ to: `/performance?${new URLSearchParams(branch && { branch })}`, label: 'Performance' }];
  return (
    <Page title={data?.name ?? 'Query'} subtitle={data && `${data.job} on ${data.branch}`} trail={trail}>
      {error instanceof ApiError && error.status === 404 ? (
        <Empty title="This query has no history yet">{error.message} Its first run there starts one.</Empty>
      ) : (
        <Loaded query={history}>{(found) => <History {...found} />}</Loaded>
      )}
    </Page>
  );
}
