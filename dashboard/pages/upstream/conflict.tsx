import type { SyncStatus } from '../../../app/server/api/upstream.ts';
import { count } from '../../components/format.ts';
import { Card } from '../../components/page.tsx';
import { Notice } from '../../components/states.tsx';
import { CommitLink, PullLink } from '../../frame/navigation.tsx';
import { type Upstream, UpstreamCommit } from './commits.tsx';

const mostShown = 20;

function Paths({ paths }: { paths: string[] }) {
  return (
    <ul className="upstream-list">
      {paths.slice(0, mostShown).map((path) => (
        <li key={path}>
          <code>{path}</code>
        </li>
      ))}
      {paths.length > mostShown && <li className="muted">and {paths.length - mostShown} more</li>}
    </ul>
  );
}

function Patches({ patches }: { patches: SyncStatus['altered'] }) {
  if (patches.length === 0) return <span className="muted">No one patch stands out.</span>;
  return (
    <ul className="upstream-list">
      {patches.map(({ commit, title, author }) => (
        <li key={commit}>
          <CommitLink commit={commit} /> {title} <span className="muted">by {author}</span>
        </li>
      ))}
    </ul>
  );
}

export function NextConflict({ upstream, standing }: { upstream: Upstream; standing: SyncStatus }) {
  const { branch, conflict, stuck, offered, pullRequest } = standing;
  if (!conflict && !stuck) return null;
  return (
    <Card title={`Next conflict on ${branch}`}>
      <dl className="upstream-conflict">
        {conflict && (
          <>
            <div>
              <dt>Upstream's commit</dt>
              <dd>
                <UpstreamCommit upstream={upstream} commit={conflict.commit} /> {conflict.title}{' '}
                <span className="muted">by {conflict.author}</span>
              </dd>
            </div>
            <div>
              <dt>Collides with</dt>
              <dd>
                <Patches patches={conflict.patches} />
              </dd>
            </div>
          </>
        )}
        <div>
          <dt>In</dt>
          <dd>
            <Paths paths={stuck ?? conflict?.paths ?? []} />
          </dd>
        </div>
      </dl>
      <p className="muted">
        {offered > 0 && `A sync can bring in the ${count(offered, 'commit')} before it. `}
        {pullRequest ? (
          <>
            The commands that resolve it are in <PullLink number={pullRequest} />.
          </>
        ) : (
          "A sync's pull request gives the commands that resolve it."
        )}
      </p>
    </Card>
  );
}

/** What a person should know before merging the sync. */
export function SideEffects({ branch, squashed, discarded, altered }: SyncStatus) {
  return (
    <>
      {squashed && (
        <Notice tone="warn">
          <PullLink number={squashed.pullRequest} /> was squashed or rebased, so git does not know that{' '}
          {branch} has its commits. A sync repairs that, if it is merged with a merge commit.
        </Notice>
      )}
      {discarded.length + altered.length > 0 && (
        <div className="columns">
          {altered.length > 0 && (
            <Card title="Patches that the sync absorbs or changes">
              <Patches patches={altered} />
            </Card>
          )}
          {discarded.length > 0 && (
            <Card title="Upstream's changes that the sync discards">
              <Paths paths={discarded} />
            </Card>
          )}
        </div>
      )}
    </>
  );
}
