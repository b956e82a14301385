import type { Whereabouts as Answer } from '../../../app/server/api/backports.ts';
import { useApi } from '../../api/hooks.ts';
import { Badge } from '../../components/badge.tsx';
import { shortId } from '../../components/format.ts';
import { Loading } from '../../components/states.tsx';
import { CommitLink, PullLink } from '../../frame/navigation.tsx';
import { useRepo } from '../../frame/session.ts';
import { stateLooks } from './looks.ts';

/** A pull request's number, a commit, or the address of either. */
export const namesAFix = (text: string) =>
  /^(#?\d+|\S+\/\S+#\d+|upstream-\d+|[0-9a-f]{7,64}|\S+\/(pull|commit)\/\w+\S*)$/i.test(text.trim());

const fromFirst = (tags: string[]) => (tags.length > 1 ? `${tags[0]} and ${tags.length - 1} later` : tags[0]);

function verdictOn({ has, state, releases, revertedIn, lookalike }: Answer['branches'][number]) {
  if (releases.length > 0 && (!has || revertedIn.length > 0))
    return `Shipped in ${releases.join(', ')}${revertedIn.length > 0 ? `. Reverted in ${revertedIn[0]}` : ''}`;
  if (lookalike) return `${shortId(lookalike)} may be this fix`;
  if (!has) return state ? `Its backport: ${stateLooks[state].label.toLowerCase()}` : 'No backport asked for';
  return fromFirst(releases) ?? 'In no release yet';
}

/** Tags outlive their branches. */
function OtherReleases({ releases, branches }: Answer) {
  const others = releases.filter((tag) => !branches.some((each) => each.releases.includes(tag)));
  return others.length > 0 && <p>Other releases that have it: {others.join(', ')}</p>;
}

/** Answers "which releases have this fix?". */
export function Whereabouts({ fix }: { fix: string }) {
  const { data, error, isPlaceholderData } = useApi<Answer>('/backports/where', {
    query: { repo: useRepo().name, fix },
  });
  const known = !isPlaceholderData && data;
  return (
    <section className="whereabouts stack" aria-label="Which releases have this fix">
      {known ? (
        <>
          <h2>
            Which releases have{' '}
            {known.number && !known.upstream ? (
              <PullLink number={known.number} />
            ) : (
              <CommitLink commit={known.commit} />
            )}
            ? <span className="muted">{known.title}</span>
          </h2>
          <ul>
            {known.branches.map((each) => (
              <li key={each.branch} className="card">
                <div className="row spread">
                  <strong>{each.branch}</strong>
                  <Badge tone={each.has ? 'good' : 'neutral'} icon={each.has ? 'check' : 'cross'}>
                    {each.deleted ? 'Deleted' : each.has ? 'Has it' : 'Lacks it'}
                  </Badge>
                </div>
                <small title={each.releases.join(', ')}>{verdictOn(each)}</small>
              </li>
            ))}
          </ul>
          <OtherReleases {...known} />
        </>
      ) : error ? (
        <p className="muted">{error.message}</p>
      ) : (
        <Loading />
      )}
    </section>
  );
}
