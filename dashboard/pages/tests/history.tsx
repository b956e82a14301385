import type { TestHistory } from '../../../app/server/api/tests.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge, type BadgeStyle } from '../../components/badge.tsx';
import { count, formatDuration } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Card, Page } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { Ago } from '../../components/time.tsx';
import { CommitLink, Link, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';

type Variant = TestHistory['variants'][number];
type Point = Variant['points'][number];

const styles: Record<Point['showing'], BadgeStyle> = {
  passed: { tone: 'good', icon: 'check', label: 'No failure' },
  failed: { tone: 'bad', icon: 'cross', label: 'Failed' },
  flaky: { tone: 'warn', icon: 'again', label: 'Passed on retry' },
};

const pathOf = ({ runId, position }: Point) =>
  `/runs/${runId}${position === undefined ? '' : `/jobs/${position}`}`;

const columns: Column<Point>[] = [
  { title: 'Result', cell: ({ showing }) => <Badge {...styles[showing]} /> },
  { title: 'Run', cell: (point) => <Link to={pathOf(point)}>Run {point.runId}</Link> },
  { title: 'Commit', minor: true, cell: ({ commit }) => <CommitLink commit={commit} /> },
  { title: 'Reason', grow: true, cell: ({ reason }) => reason },
  { title: 'When', minor: true, numeric: true, cell: ({ at }) => <Ago at={at} /> },
];

function VariantCard({ job, durationMs, flakes, points }: Variant) {
  const failures = points.filter(({ showing }) => showing !== 'passed');
  const facts = [
    `${count(failures.length, 'failure')} in ${count(points.length, 'run')}`,
    flakes > 0 && `${flakes} flaky`,
    durationMs > 0 && `takes ${formatDuration(durationMs)}`,
  ];
  return (
    <Card flush title={job} actions={<span className="muted">{facts.filter(Boolean).join(' · ')}</span>}>
      <ol className="test-strip" aria-label={`Runs of ${job}, the oldest first`}>
        {points.toReversed().map((point) => {
          const { tone, icon, label } = styles[point.showing];
          const words = `Run ${point.runId}: ${label}`;
          return (
            <li key={point.runId}>
              <Link to={pathOf(point)} className={`mark tone-${tone}`} aria-label={words} title={words}>
                <Icon name={icon} />
              </Link>
            </li>
          );
        })}
      </ol>
      {failures.length > 0 && (
        <Table label={`Failures in ${job}`} columns={columns} rows={failures} rowKey="runId" />
      )}
    </Card>
  );
}

export function TestHistoryPage() {
  const [[test], [branch]] = [useParam('test'), useParam('branch')];
  const history = useApi<TestHistory>('/tests/history', { query: { repo: useRepo().name, branch, test } });
  const trail = [{ to: `/tests?${new URLSearchParams({ branch })}`, label: 'Tests' }];
  return (
    <Page title={test || 'A test'} trail={trail} here={history.data?.branch}>
      <Loaded query={history}>
        {({ variants, branch }) =>
          variants.length > 0 ? (
            variants.map((variant) => <VariantCard key={variant.job} {...variant} />)
          ) : (
            <Card>
              <Empty title={`It has never run on ${branch}`}>
                A new test has a history once it is merged.
              </Empty>
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
