import { type AnchorHTMLAttributes, useCallback } from 'react';
import { Link as RouterLink, useLocation, useSearchParams } from 'wouter';
import { shortId } from '../components/format.ts';
import { useRepo, useSession } from './session.ts';

/** Turns a page's path into its URL, which names the repository when the server has several. */
export function useHref(): (to: string) => string {
  const several = useSession().repositories.length > 1;
  const { name } = useRepo();
  return useCallback(
    (to) => {
      const url = new URL(to, location.href);
      if (several && !url.searchParams.has('repo')) url.searchParams.set('repo', name);
      return `${url.pathname}${url.search}${url.hash}`;
    },
    [several, name],
  );
}

export function useNavigate(): (to: string) => void {
  const [, navigate] = useLocation();
  const href = useHref();
  return (to) => navigate(href(to));
}

type Anchor = Omit<AnchorHTMLAttributes<HTMLAnchorElement>, 'href'>;

/** A link to a page of the dashboard. */
export function Link({ to, ...rest }: Anchor & { to: string; replace?: boolean }) {
  return <RouterLink href={useHref()(to)} {...rest} />;
}

/** A link that leaves the dashboard. With no address it is plain text. */
export function ExternalLink({ href, ...rest }: Anchor & { href?: string }) {
  return href ? <a href={href} rel="noreferrer" {...rest} /> : <span {...rest} />;
}

/** A link to a page of the repository on GitHub, such as `pull/12`. */
export function GitHubLink({ to, ...rest }: Anchor & { to: string }) {
  return <ExternalLink href={`${useRepo().url}/${to}`} {...rest} />;
}

/** `repo` is the `owner/name` of another repository, such as upstream. */
export function PullLink({ number, repo }: { number: number; repo?: string }) {
  const { url } = useRepo();
  return (
    <a href={`${repo ? url.replace(/[^/]+\/[^/]+$/, repo) : url}/pull/${number}`} rel="noreferrer">
      {repo}#{number}
    </a>
  );
}

export function CommitLink({ commit }: { commit: string }) {
  return (
    <GitHubLink to={`commit/${commit}`} className="mono">
      {shortId(commit)}
    </GitHubLink>
  );
}

/** The current URL with some parameters changed. An empty one is removed. */
export function withParams(changes: Record<string, string | number | undefined>): string {
  const url = new URL(location.href);
  for (const [name, value = ''] of Object.entries(changes)) {
    if (value === '') url.searchParams.delete(name);
    else url.searchParams.set(name, `${value}`);
  }
  return `${url.pathname}${url.search}`;
}

/** State that is kept in the URL, so that every view can be linked to. Changing a filter goes back to the first `page`. */
export function useParam(name: string, fallback = ''): [string, (value: string) => void] {
  const [params] = useSearchParams();
  const set = (value: string) =>
    history.replaceState(null, '', withParams({ page: '', [name]: value === fallback ? '' : value }));
  return [params.get(name) ?? fallback, set];
}
