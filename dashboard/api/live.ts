import { useEffect, useState } from 'react';
import type { UpdateEvent } from '../../app/server/api/session.ts';
import { queries, sessionKey } from './hooks.ts';
import { apiUrl } from './request.ts';

const reconnectMs = 2000;

/** Refetches what the changes touch, or everything. A request in flight may be older than they are, so it is awaited first. */
function refresh(changes?: UpdateEvent[]): void {
  for (const query of queries.getQueryCache().findAll({ queryKey: ['api'] })) {
    const { topic, repo } = query.meta ?? {};
    if (changes && !changes.some((change) => change.topic === topic && (!repo || repo === change.repo)))
      continue;
    const again = () =>
      queries.invalidateQueries({ queryKey: query.queryKey, exact: true }, { cancelRefetch: false });
    if (query.state.fetchStatus === 'fetching') query.promise?.then(again, () => {});
    else again();
  }
}

/** Follows the server's events, and returns whether it is connected. */
export function useLiveUpdates(): boolean {
  const [live, setLive] = useState(true);
  useEffect(() => {
    let source: EventSource | undefined;
    let timer: number | undefined;
    function disconnect() {
      source?.close();
      clearTimeout(timer);
    }
    function connect() {
      disconnect();
      // A browser allows a host six connections among all tabs, so a hidden tab gives its own up.
      if (document.hidden) return;
      source = new EventSource(apiUrl('/events'));
      source.onmessage = ({ data }) => refresh(JSON.parse(data));
      source.onopen = () => {
        setLive(true);
        refresh();
      };
      source.onerror = () => {
        if (source?.readyState === EventSource.CLOSED) queries.invalidateQueries({ queryKey: sessionKey });
        disconnect();
        setLive(false);
        timer = window.setTimeout(connect, reconnectMs);
      };
    }
    connect();
    document.addEventListener('visibilitychange', connect);
    return () => {
      disconnect();
      document.removeEventListener('visibilitychange', connect);
    };
  }, []);
  return live;
}
