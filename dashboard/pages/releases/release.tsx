import { useParams } from 'wouter';
import type { ReleaseView } from '../../../app/server/api/releases.ts';
import { post, useApi } from '../../api/hooks.ts';
import { Action } from '../../components/action.tsx';
import { StatusBadge } from '../../components/badge.tsx';
import { formatBytes } from '../../components/format.ts';
import { Card, Facts, Page } from '../../components/page.tsx';
import { Loaded, Notice } from '../../components/states.tsx';
import { type Column, TableCard } from '../../components/table.tsx';
import { Ago } from '../../components/time.tsx';
import { CommitLink, ExternalLink, Link } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { Blockers, ReleaseBadge, Steps, trail } from './parts.tsx';

const files: Column<ReleaseView['assets'][number]>[] = [
  { title: 'File', grow: true, cell: ({ name }) => name },
  { title: 'Size', numeric: true, cell: ({ size }) => formatBytes(size) },
  {
    title: 'SHA-256',
    minor: true,
    cell: ({ sha256 }) => (
      <span className="mono" title={sha256}>
        {sha256.slice(0, 12)}
      </span>
    ),
  },
];

function ReleaseActions({ id, repo, status }: ReleaseView) {
  const send = (action: string) => () => post(`/releases/${id}/${action}`, { repo });
  const warning = {
    title: `Cancel release ${id}`,
    content: 'What it has written stays, its tag too. This cannot be undone.',
  };
  return (
    <>
      {['queued', 'running', 'stopped'].includes(status) && (
        <Action act={send('cancel')} icon="stop" dialog={warning}>
          Cancel the release
        </Action>
      )}
      {status === 'stopped' && (
        <Action act={send('resume')} icon="play" primary>
          Resume
        </Action>
      )}
    </>
  );
}

function Progress(release: ReleaseView) {
  const { status, reason, commit, url, override, steps, assets, workflows } = release;
  return (
    <>
      {reason && (
        <Notice tone={status === 'stopped' ? 'bad' : status === 'refused' ? 'warn' : 'neutral'}>
          {reason}
        </Notice>
      )}
      <Card>
        <Facts
          facts={{
            Branch: release.branch,
            Commit: commit && <CommitLink commit={commit} />,
            'Started by': release.actor,
            Started: <Ago at={release.createdAt} />,
            Published: url && <ExternalLink href={url}>On GitHub</ExternalLink>,
          }}
        />
      </Card>
      <div className="columns">
        {steps.length > 0 && (
          <Card title="Steps">
            <Steps steps={steps} status={status} />
          </Card>
        )}
        <div className="stack">
          {override && override.blockers.length > 0 && (
            <Card title={`Overridden by ${release.actor}`}>
              <q>{override.reason}</q>
              <Blockers blockers={override.blockers} tone="warn" />
            </Card>
          )}
          {assets.length > 0 && <TableCard title="Artifacts" columns={files} rows={assets} rowKey="name" />}
          {workflows.length > 0 && (
            <Card title="Release workflows">
              {workflows.map((run) => (
                <div key={run.id} className="row">
                  <StatusBadge status={run.status} />
                  <Link to={`/runs/${run.id}`}>{run.workflow}</Link>
                  <span className="muted">{run.reason}</span>
                </div>
              ))}
            </Card>
          )}
        </div>
      </div>
    </>
  );
}

export function ReleasePage() {
  const { id } = useParams();
  const query = useApi<ReleaseView>(`/releases/${id}`, { query: { repo: useRepo().name } });
  const release = query.data;
  return (
    <Page
      title={release?.tag ?? `Release ${id}`}
      badge={release && <ReleaseBadge status={release.status} />}
      trail={trail}
      actions={release && <ReleaseActions {...release} />}
    >
      <Loaded query={query}>{(answer) => <Progress {...answer} />}</Loaded>
    </Page>
  );
}
