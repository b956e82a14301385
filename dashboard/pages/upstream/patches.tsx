import type { BranchPatches, Taken } from '../../../app/server/api/upstream.ts';
import { post, useApi } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { Badge } from '../../components/badge.tsx';
import { Segments } from '../../components/fields.tsx';
import { Card } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { type Column, Pager, Table, TableCard, usePaging } from '../../components/table.tsx';
import { CommitLink, useNavigate, useParam } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { type Upstream, UpstreamCommit } from './commits.tsx';

type Patch = BranchPatches['patches'][number];
type Fix = BranchPatches['missing'][number];
interface BranchProps {
  upstream: Upstream;
  branch: string;
}

/** Asks for a backport of upstream's pull request, and goes to it. */
export function useUpstreamBackport() {
  const repo = useRepo().name;
  const navigate = useNavigate();
  return async (pullRequest: string, branch: string) => {
    const { id } = await post<Taken>('/upstream/backport', { repo, pullRequest, branches: [branch] });
    navigate(`/backports?${new URLSearchParams({ pr: id, on: branch })}`);
  };
}

function Kind({ kind, safeToDrop, revertedBy, originRevertedBy }: Patch) {
  if (revertedBy) return <Badge icon="minus">Reverted here</Badge>;
  if (originRevertedBy) return <Badge tone="warn" icon="alert" label="Reverted upstream" />;
  if (kind === 'accepted')
    return <Badge tone="good" icon="check" label={safeToDrop ? 'Safe to drop' : 'Accepted'} />;
  if (kind === 'own') return <Badge tone="accent" icon="branch" label="Own" />;
  return <Badge icon="down" label="Taken" />;
}

function Carried({ upstream, branch, patches }: BranchProps & { patches: Patch[] }) {
  const [kind, setKind] = useParam('kind');
  const { offset, limit } = usePaging(25);
  const rows = patches.filter((patch) => !kind || patch.kind === kind).reverse();
  const options = Object.entries({ '': 'All', own: 'Own', taken: 'Taken', accepted: 'Accepted' }).map(
    ([value, name]) => ({
      value,
      label: `${name} ${patches.filter((patch) => !value || patch.kind === value).length}`,
    }),
  );
  const columns: Column<Patch>[] = [
    { title: 'Commit', minor: true, cell: ({ commit }) => <CommitLink commit={commit} /> },
    { title: 'Patch', grow: true, cell: ({ subject }) => subject },
    {
      title: 'Upstream',
      minor: true,
      cell: ({ origin }) => origin && <UpstreamCommit upstream={upstream} commit={origin} />,
    },
    { title: 'Kind', cell: (patch) => <Kind {...patch} /> },
  ];
  return (
    <Card
      flush
      title={`Patches that ${branch} carries`}
      actions={<Segments label="Kind" value={kind} onChange={setKind} options={options} />}
    >
      <Table
        label="Patches"
        columns={columns}
        rows={rows.slice(offset, offset + limit)}
        rowKey="commit"
        empty={<Empty title="No such patches" />}
      />
      <Pager offset={offset} limit={limit} total={rows.length} />
    </Card>
  );
}

function Missing({ upstream, branch, fixes }: BranchProps & { fixes: Fix[] }) {
  const backport = useUpstreamBackport();
  const columns: Column<Fix>[] = [
    {
      title: 'Commit',
      minor: true,
      cell: ({ commit }) => <UpstreamCommit upstream={upstream} commit={commit} />,
    },
    { title: 'Fix', grow: true, cell: ({ subject }) => subject },
    {
      title: 'Pick',
      minor: true,
      cell: ({ clean }) =>
        clean ? (
          <Badge tone="good" icon="check" label="Clean" />
        ) : (
          <Badge tone="warn" icon="alert" label="Conflicts" />
        ),
    },
    {
      title: 'Actions',
      untitled: true,
      cell: ({ pullRequest }) =>
        upstream.url &&
        pullRequest && <Action act={() => backport(`${pullRequest}`, branch)}>Backport</Action>,
    },
  ];
  return (
    <TableCard
      title={`Upstream's backports that ${branch} lacks`}
      label="Missing fixes"
      columns={columns}
      rows={fixes}
      rowKey="commit"
    />
  );
}

export function Inventory(props: BranchProps) {
  const query = useApi<BranchPatches>('/upstream/patches', {
    query: { repo: useRepo().name, branch: props.branch },
  });
  return (
    <Loaded query={query}>
      {({ patches, missing }) => (
        <>
          {missing.length > 0 && <Missing {...props} fixes={missing} />}
          <Carried {...props} patches={patches} />
        </>
      )}
    </Loaded>
  );
}
