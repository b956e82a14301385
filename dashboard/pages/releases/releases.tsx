import type { ReleasesOverview, ReleaseView } from '../../../app/server/api/releases.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge } from '../../components/badge.tsx';
import { Icon } from '../../components/icon.tsx';
import { Page } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, TableCard } from '../../components/table.tsx';
import { Ago } from '../../components/time.tsx';
import { Link } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { ReleaseBadge } from './parts.tsx';

const linkTo = ({ id, tag }: ReleaseView) => <Link to={`/releases/${id}`}>{tag ?? `Release ${id}`}</Link>;

const history: Column<ReleaseView>[] = [
  { title: 'Release', cell: linkTo },
  { title: 'Status', cell: ({ status }) => <ReleaseBadge status={status} /> },
  { title: 'Branch', minor: true, cell: ({ branch }) => branch },
  {
    title: 'Notes',
    grow: true,
    minor: true,
    cell: ({ reason, override, workflows }) => (
      <span className="row">
        {Boolean(override?.blockers.length) && (
          <Badge tone="warn" title={override?.reason} label="Overridden" />
        )}
        {workflows
          .filter(({ status }) => !['passed', 'pending', 'running'].includes(status))
          .map(({ id, workflow }) => (
            <Badge key={id} tone="bad">
              {workflow} did not pass
            </Badge>
          ))}
        <span className="muted">{reason}</span>
      </span>
    ),
  },
  { title: 'By', minor: true, cell: ({ actor }) => actor },
  { title: 'Started', minor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
];

function Branches({ branches, releases }: ReleasesOverview) {
  const columns: Column<(typeof branches)[number]>[] = [
    {
      title: 'Branch',
      cell: ({ name, lts, active }) => (
        <>
          <strong>{name}</strong> {lts && <Badge tone="accent">LTS</Badge>}{' '}
          {!active && <Badge>End of life</Badge>}
        </>
      ),
    },
    {
      title: 'Last released',
      grow: true,
      minor: true,
      cell({ name }) {
        const last = releases.find(({ branch, url }) => branch === name && url);
        return last ? (
          <>
            {linkTo(last)}{' '}
            <span className="muted">
              <Ago at={last.createdAt} />
            </span>
          </>
        ) : (
          '–'
        );
      },
    },
    {
      title: 'Actions',
      untitled: true,
      numeric: true,
      cell: ({ name }) => (
        <Link
          className="button"
          to={`/releases/dry-run?${new URLSearchParams({ kind: 'patch', branch: name })}`}
        >
          <Icon name="tag" /> Prepare a patch<span className="unseen"> of {name}</span>
        </Link>
      ),
    },
  ];
  const empty = (
    <Empty title="There is no release branch" icon="branch">
      Prepare a new line, or name your branches in <code>backports.branches</code>.
    </Empty>
  );
  return <TableCard title="Release branches" columns={columns} rows={branches} rowKey="name" empty={empty} />;
}

export function ReleasesPage() {
  const overview = useApi<ReleasesOverview>('/releases', {
    query: { repo: useRepo().name },
    refreshMs: 30_000,
  });
  const empty = (
    <Empty title="Nothing has been released yet" icon="tag">
      Preparing one is a dry run, and writes nothing.
    </Empty>
  );
  return (
    <Page
      title="Releases"
      actions={
        <Link className="button" to="/releases/dry-run?kind=new">
          <Icon name="branch" /> Prepare a new line
        </Link>
      }
    >
      <Loaded query={overview}>
        {(answer) => (
          <>
            <Branches {...answer} />
            <TableCard
              title="History"
              label="Releases"
              columns={history}
              rows={answer.releases}
              rowKey="id"
              empty={empty}
            />
          </>
        )}
      </Loaded>
    </Page>
  );
}
