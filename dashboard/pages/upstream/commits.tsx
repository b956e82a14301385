import type { UpstreamOverview } from '../../../app/server/api/upstream.ts';
import { shortId } from '../../components/format.ts';
import { ExternalLink } from '../../frame/navigation.tsx';

export type Upstream = NonNullable<UpstreamOverview['upstream']>;

/** The address of one of upstream's pages. An upstream that is not on GitHub has none. */
export const upstreamPage = ({ url }: Upstream, path: string) => url && `${url}/${path}`;

export function UpstreamCommit({ upstream, commit }: { upstream: Upstream; commit: string }) {
  return (
    <ExternalLink href={upstreamPage(upstream, `commit/${commit}`)} className="mono">
      {shortId(commit)}
    </ExternalLink>
  );
}
