import type { UpstreamOverview } from '../../../app/server/api/upstream.ts';
import { StatusBadge } from '../../components/badge.tsx';
import { type Column, TableCard } from '../../components/table.tsx';
import { ExternalLink, Link } from '../../frame/navigation.tsx';
import { type Upstream, upstreamPage } from './commits.tsx';

type Trial = UpstreamOverview['trials'][number];

const statuses = { pending: 'pending', success: 'passed', failure: 'failed', error: 'error' } as const;

/** The reasons behind each `Sync` check, which the public pull request is not told. */
export function Trials({ upstream, trials }: { upstream: Upstream; trials: Trial[] }) {
  const columns: Column<Trial>[] = [
    {
      title: 'Number',
      cell: ({ number }) => (
        <ExternalLink href={upstreamPage(upstream, `pull/${number}`)}>#{number}</ExternalLink>
      ),
    },
    {
      title: 'Pull request',
      grow: true,
      cell: ({ title, description, evidence, runIds }) => (
        <>
          <span className="title">{title}</span>
          <div className="byline">
            <span>{description}</span>
            {evidence && <code>{evidence}</code>}
            {runIds.map((id) => (
              <Link key={id} to={`/runs/${id}`}>
                Run {id}
              </Link>
            ))}
          </div>
        </>
      ),
    },
    { title: 'Tried on', minor: true, cell: ({ branch }) => branch },
    { title: 'Sync', cell: ({ state }) => <StatusBadge status={statuses[state]} /> },
  ];
  return (
    <TableCard
      title="Upstream's pull requests, tried here"
      label="Trials"
      columns={columns}
      rows={trials}
      rowKey="number"
    />
  );
}
