import { useEffect, useState } from 'react';
import { formatAge, formatDuration } from './format.ts';

/** The current time, updated at this interval. With `false` it is never updated. */
export function useNow(everyMs: number | false): number {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = everyMs ? setInterval(() => tick(Date.now()), everyMs) : undefined;
    return () => clearInterval(timer);
  }, [everyMs]);
  return Date.now();
}

const fullTime = (at: number) =>
  new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long' });

/** `3h ago`, or with `bare` only `3h`. The full time is its tooltip. */
export function Ago({ at, bare }: { at: number; bare?: boolean }) {
  const age = formatAge(useNow(30_000) - at);
  return (
    <time
      dateTime={new Date(at).toISOString()}
      onPointerEnter={({ currentTarget }) => currentTarget.setAttribute('title', fullTime(at))}
    >
      {bare ? age : age === 'now' ? 'just now' : `${age} ago`}
    </time>
  );
}

/** The time between two moments. It keeps counting while there is no `to`. */
export function Elapsed({ from, to }: { from: number; to?: number }) {
  const now = useNow(to === undefined && 1000);
  return <span className="numeric">{formatDuration((to ?? now) - from)}</span>;
}
