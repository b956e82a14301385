import { createContext, useContext, useEffect } from 'react';
import { useSearchParams } from 'wouter';
import type { RepositoryView, Session } from '../../app/server/api/session.ts';

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}

/** The repository that is shown: the one in the URL, or else the first. */
export function useRepo(): RepositoryView {
  const { repositories } = useSession();
  const named = useSearchParams()[0].get('repo')?.toLowerCase();
  const isIt = (name: string) => name.toLowerCase() === named;
  const found =
    repositories.find(({ name }) => isIt(name)) ?? repositories.find(({ names }) => names?.some(isIt));
  return (found ?? repositories[0]) as RepositoryView;
}

/** For a page that is reached by an id: selects the repository that the run or job belongs to. */
export function useAdoptedRepo(name: string | undefined): void {
  const shown = useRepo().name;
  useEffect(() => {
    if (!name || name === shown) return;
    const url = new URL(location.href);
    url.searchParams.set('repo', name);
    history.replaceState(null, '', url);
  }, [name, shown]);
}
