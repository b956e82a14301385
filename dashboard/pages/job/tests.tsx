import type { ReactNode } from 'react';
import type { JobTests, TestView } from '../../../app/server/api/jobs.ts';
import { Badge, StatusBadge } from '../../components/badge.tsx';
import { SearchBox, Select } from '../../components/fields.tsx';
import { formatDuration, formatNumber } from '../../components/format.ts';
import { Card } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, Table, usePaging } from '../../components/table.tsx';
import { useParam } from '../../frame/navigation.tsx';
import { Evidence } from './evidence.tsx';
import { type JobSource, useJobApi } from './source.ts';

const unusual = { flaky: 'Flaky', quarantined: 'Quarantined' } as Record<string, string>;

function TestCell({ name, reason, info, quarantined }: TestView) {
  const words = (
    <>
      {name} <span className="muted">{[reason, quarantined].filter(Boolean).join(' · ')}</span>
    </>
  );
  if (!info) return words;
  return (
    <details className="test-details">
      <summary>{words}</summary>
      <Evidence text={info} label={`Output of ${name}`} />
    </details>
  );
}

const columns: Column<TestView>[] = [
  {
    title: 'Status',
    cell: ({ outcome, status }) =>
      unusual[outcome] ? (
        <Badge tone="warn" icon="alert" label={unusual[outcome]} />
      ) : (
        <StatusBadge status={status} />
      ),
  },
  { title: 'Test', grow: true, cell: (test) => <TestCell {...test} /> },
  { title: 'Duration', numeric: true, minor: true, cell: ({ durationMs }) => formatDuration(durationMs) },
];

const orders = [
  { value: 'outcome', label: 'Failures first' },
  { value: 'slowest', label: 'Slowest first' },
];

export function Tests({ source, tabs }: { source: JobSource; tabs: ReactNode }) {
  const [text, setText] = useParam('test');
  const [outcome, setOutcome] = useParam('outcome');
  const [order, setOrder] = useParam('order', 'outcome');
  const paging = usePaging();
  const tests = useJobApi<JobTests>(source, '/tests', { text, outcome, order, ...paging });
  const outcomes = Object.entries(tests.data?.counts ?? {}).map(([value, total]) => ({
    value,
    label: `${formatNumber(total)} ${value}`,
  }));
  const filters = (
    <>
      {tabs}
      <SearchBox label="Search the tests" value={text} onChange={setText} />
      <Select label="Outcome" all="Any outcome" options={outcomes} value={outcome} onChange={setOutcome} />
      <Select label="Order" options={orders} value={order} onChange={setOrder} />
    </>
  );
  const empty =
    text || outcome ? (
      <Empty title="No test matches" icon="search">
        Try another part of its name, or any outcome.
      </Empty>
    ) : (
      <Empty title="No tests were reported">
        They appear when a job ends. A command reports its own through <code>results.junit</code> in the
        config.
      </Empty>
    );
  return (
    <Card flush actions={filters}>
      <Loaded query={tests}>
        {({ tests, total }) => (
          <Table
            label="Tests"
            columns={columns}
            rows={tests}
            rowKey="index"
            empty={empty}
            page={{ ...paging, total }}
          />
        )}
      </Loaded>
    </Card>
  );
}
