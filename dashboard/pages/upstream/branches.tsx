import type { SyncStatus, UpstreamOverview } from '../../../app/server/api/upstream.ts';
import { Badge, type BadgeStyle } from '../../components/badge.tsx';
import { count, formatNumber } from '../../components/format.ts';
import { Icon } from '../../components/icon.tsx';
import { Card } from '../../components/page.tsx';
import { Empty } from '../../components/states.tsx';
import { type Column, Table } from '../../components/table.tsx';
import { Ago } from '../../components/time.tsx';
import { Link, PullLink, withParams } from '../../frame/navigation.tsx';

type Row = UpstreamOverview['branches'][number];

const styles: Record<SyncStatus['state'] | 'unknown', BadgeStyle> = {
  level: { tone: 'good', icon: 'check', label: 'Level' },
  behind: { tone: 'accent', icon: 'down', label: 'Behind' },
  conflict: { tone: 'warn', icon: 'alert', label: 'Conflict' },
  refused: { tone: 'bad', icon: 'cross', label: 'Refused' },
  unfollowed: { tone: 'neutral', icon: 'minus', label: 'Not followed' },
  unknown: { tone: 'busy', icon: 'spinner', label: 'Looking' },
};

function Distance({ behind, offered, problem, follows }: SyncStatus) {
  if (problem) return problem;
  return (
    <div className="upstream-distance">
      <span>{behind > 0 ? count(behind, 'commit') : 'Nothing'}</span>
      {behind > 0 && (
        <div className="meter">
          {offered > 0 && <span className="tone-good" style={{ flexGrow: offered }} />}
          {offered < behind && <span className="tone-warn" style={{ flexGrow: behind - offered }} />}
        </div>
      )}
      <div className="byline">
        <span>
          <Icon name={follows?.kind ?? 'branch'} /> {follows?.name}
        </span>
        {offered < behind && <span>{formatNumber(offered)} before the conflict</span>}
      </div>
    </div>
  );
}

function Carried({ carried, safeToDrop, missing }: NonNullable<Row['patches']>) {
  return (
    <>
      {formatNumber(carried)}
      <div className="byline">
        {[
          safeToDrop > 0 && `${safeToDrop} safe to drop`,
          missing > 0 && `${count(missing, 'fix', 'fixes')} missing`,
        ]
          .filter(Boolean)
          .join(', ')}
      </div>
    </>
  );
}

export function Branches({ rows, shown }: { rows: Row[]; shown?: string }) {
  const columns: Column<Row>[] = [
    {
      title: 'Branch',
      cell: ({ branch }) => (
        <Link
          replace
          to={withParams({ branch, page: '' })}
          className="title upstream-branch"
          aria-current={branch === shown}
        >
          {branch}
        </Link>
      ),
    },
    { title: 'State', cell: ({ standing }) => <Badge {...styles[standing?.state ?? 'unknown']} /> },
    { title: 'Behind by', grow: true, cell: ({ standing }) => standing && <Distance {...standing} /> },
    { title: 'Patches', minor: true, cell: ({ patches }) => patches && <Carried {...patches} /> },
    {
      title: 'Sync',
      minor: true,
      cell: ({ standing }) => standing?.pullRequest && <PullLink number={standing.pullRequest} />,
    },
    { title: 'Checked', minor: true, cell: ({ standing }) => standing && <Ago at={standing.checkedAt} /> },
  ];
  const empty = (
    <Empty title="No branch follows upstream">
      None matches <code>upstream.branches</code> in the config.
    </Empty>
  );
  return (
    <Card flush>
      <Table label="Branches" columns={columns} rows={rows} rowKey="branch" empty={empty} />
    </Card>
  );
}
