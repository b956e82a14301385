import './tests.css';
import type { Tests } from '../../../app/server/api/tests.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge } from '../../components/badge.tsx';
import { SearchBox, Select } from '../../components/fields.tsx';
import { count, formatDuration } from '../../components/format.ts';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, TableCard } from '../../components/table.tsx';
import { Link, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { historyPath } from './blame.tsx';

interface Named {
  job: string;
  test: string;
}

const keyOf = ({ job, test }: Named) => `${job}\n${test}`;

function nameColumn(branch: string): Column<Named> {
  return {
    title: 'Test',
    grow: true,
    cell: ({ job, test }) => (
      <>
        {test ? (
          <Link className="title" to={historyPath(branch, test)}>
            {test}
          </Link>
        ) : (
          'The job as a whole'
        )}{' '}
        <span className="muted">{job}</span>
      </>
    ),
  };
}

const quarantineColumns: Column<Tests['quarantine'][number]>[] = [
  { title: 'Test', cell: ({ test }) => <code>{test}</code> },
  { title: 'Job', minor: true, cell: ({ job }) => <span className="muted">{job ?? 'All'}</span> },
  { title: 'Reason', grow: true, cell: ({ reason }) => reason },
  {
    title: 'Last day',
    cell: ({ expires }) =>
      expires < new Date().toISOString().slice(0, 10) ? (
        <Badge tone="warn" icon="alert">
          Ended {expires}
        </Badge>
      ) : (
        expires
      ),
  },
];

function Rankings({ branch, flakiest, slowest, quarantine, searching }: Tests & { searching: boolean }) {
  if (slowest.length + flakiest.length + quarantine.length === 0) {
    return (
      <Card>
        {searching ? (
          <Empty title="No test matches" icon="search">
            Try another part of its name.
          </Empty>
        ) : (
          <Empty title={`No test has run on ${branch}`}>
            History comes from merged code. Give a workflow the trigger <code>push</code> or{' '}
            <code>schedule</code>.
          </Empty>
        )}
      </Card>
    );
  }
  return (
    <>
      <TableCard<Tests['flakiest'][number]>
        title="Flakiest"
        label="Flakiest tests"
        rows={flakiest}
        rowKey={keyOf}
        columns={[
          nameColumn(branch),
          {
            title: 'Failed in',
            numeric: true,
            cell: ({ flakes, runs }) => `${flakes} of ${count(runs, 'run')}`,
          },
          {
            title: 'Rate',
            numeric: true,
            minor: true,
            cell: ({ flakes, runs }) => `${Math.round((100 * flakes) / runs)}%`,
          },
        ]}
        empty={<Empty title="None is flaky" icon="check" />}
      />
      {quarantine.length > 0 && (
        <TableCard
          title="In quarantine"
          label="Tests in quarantine"
          rows={quarantine}
          rowKey={(row) => JSON.stringify(row)}
          columns={quarantineColumns}
        />
      )}
      <TableCard<Tests['slowest'][number]>
        title="Slowest"
        label="Slowest tests"
        rows={slowest}
        rowKey={keyOf}
        columns={[
          nameColumn(branch),
          { title: 'Usual time', numeric: true, cell: ({ durationMs }) => formatDuration(durationMs) },
        ]}
      />
    </>
  );
}

export function TestsPage() {
  const [[text, setText], [branch, setBranch]] = [useParam('q'), useParam('branch')];
  const tests = useApi<Tests>('/tests', { query: { repo: useRepo().name, branch, text } });
  const { data } = tests;
  const filters = (
    <>
      <SearchBox label="Search tests" value={text} onChange={setText} />
      {data && <Select label="Branch" value={data.branch} onChange={setBranch} options={data.branches} />}
    </>
  );
  return (
    <Page title="Tests" subtitle="By the branch's last 100 runs of each job. Pull requests do not count.">
      <div className="row">{filters}</div>
      <Loaded query={tests}>{(answer) => <Rankings {...answer} searching={text !== ''} />}</Loaded>
    </Page>
  );
}
