import { keepPreviousData, QueryCache, QueryClient, useQuery } from '@tanstack/react-query';
import { ApiError, apiUrl, type Query, request } from './request.ts';

export const sessionKey = ['session'];

export const queries: QueryClient = new QueryClient({
  queryCache: new QueryCache({
    onError(error) {
      if (error instanceof ApiError && error.status === 401)
        queries.invalidateQueries({ queryKey: sessionKey });
    },
  }),
  defaultOptions: {
    // The event stream says when to refetch. A local server answers even when the browser is offline.
    queries: { retry: false, refetchOnWindowFocus: false, networkMode: 'always', gcTime: 60_000 },
  },
});

export interface ApiOptions {
  query?: Query;
  /** It is refetched when the server announces a change of this topic. By default the first part of the path. */
  topic?: string;
  enabled?: boolean;
  /** For data that can change without an announcement. */
  refreshMs?: number;
}

/** A GET under `/api/v1`, kept up to date. While only its filters change, the last answer stays visible. */
export function useApi<Answer>(path: string, { query = {}, topic, enabled, refreshMs }: ApiOptions = {}) {
  const url = apiUrl(path, query);
  const subject = apiUrl(path, { repo: query.repo });
  return useQuery<Answer, Error>({
    queryKey: ['api', url],
    queryFn: ({ signal }) => request<Answer>(url, undefined, signal),
    meta: { topic: topic ?? path.split('/')[1], repo: query.repo, subject },
    placeholderData: (last, lastQuery) =>
      lastQuery?.meta?.subject === subject ? keepPreviousData(last) : undefined,
    enabled,
    refetchInterval: refreshMs,
  });
}

/** Refetches everything that is shown. */
export function refreshAll(): Promise<void> {
  return queries.invalidateQueries({ queryKey: ['api'] });
}

/** A POST under `/api/v1`. Resolves once the page shows what it changed. */
export async function post<Answer = unknown>(path: string, body: object = {}): Promise<Answer> {
  const answer = await request<Answer>(apiUrl(path), body);
  await refreshAll();
  return answer;
}
