import type { ReactNode } from 'react';
import type { UpstreamOverview } from '../../../app/server/api/upstream.ts';
import { shortId } from '../../components/format.ts';

export type Upstream = NonNullable<UpstreamOverview['upstream']>;

/** A link to one of upstream's pages. An upstream that is not on GitHub has none. */
export function UpstreamLink(props: {
  upstream: Upstream;
  to?: string;
  className?: string;
  children: ReactNode;
}) {
  const { upstream, to, ...rest } = props;
  return upstream.url ? (
    <a href={to ? `${upstream.url}/${to}` : upstream.url} rel="noreferrer" {...rest} />
  ) : (
    <span {...rest} />
  );
}

export function UpstreamCommit({ upstream, commit }: { upstream: Upstream; commit: string }) {
  return (
    <UpstreamLink upstream={upstream} to={`commit/${commit}`} className="mono">
      {shortId(commit)}
    </UpstreamLink>
  );
}
