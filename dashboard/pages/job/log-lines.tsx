import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useVirtualizer } from '@tanstack/react-virtual';
import { memo, type ReactNode, useLayoutEffect, useRef, useState } from 'react';
import { useSearch } from 'wouter';
import type { LogPage } from '../../../app/server/api/jobs.ts';
import { apiUrl, request } from '../../api/request.ts';
import { Button } from '../../components/button.tsx';
import { groupedBy } from '../../components/grouped-by.ts';
import { Link, withParams } from '../../frame/navigation.tsx';
import { colour, type Span } from './ansi.ts';

const lineHeight = 20;
const chunkLines = 250;
/** A browser cannot scroll over millions of lines, so the scroll bar spans this many, and moves on near its ends. */
const windowLines = 100_000;

/** Marks what the search found, also where it runs through several colours. */
function marked(spans: readonly Span[], find: string): ReactNode[] {
  const whole = spans.map(({ text }) => text).join('');
  const matches = find ? whole.matchAll(new RegExp(find.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'gi')) : [];
  const ranges = [...matches].map(({ index, 0: match }) => [index, index + match.length] as const);
  let end = 0;
  return spans.map(({ text, style }) => {
    const start = end;
    end += text.length;
    const parts: ReactNode[] = [];
    let at = start;
    for (const [from, to] of ranges.filter(([from, to]) => from < end && to > start)) {
      parts.push(
        whole.slice(at, Math.max(at, from)),
        <mark key={from}>{whole.slice(Math.max(at, from), Math.min(end, to))}</mark>,
      );
      at = Math.min(end, to);
    }
    return (
      <span key={start} style={style}>
        {parts}
        {whole.slice(at, end)}
      </span>
    );
  });
}

type Row = { number: number; top: number };

/** Scrolling renders only the lines that come into view. */
const Line = memo((props: Row & { find: string; chosen: boolean; spans?: Span[] }) => {
  const { number, top, find, chosen, spans = [] } = props;
  // Its link includes the rest of the URL, so it must render again when that changes.
  useSearch();
  return (
    <div className={chosen ? 'log-line chosen' : 'log-line'} style={{ top }}>
      <Link
        to={withParams({ line: number })}
        replace
        tabIndex={chosen ? 0 : -1}
        aria-label={`Line ${number}`}
        data-number={number}
      />
      <span>{marked(spans, find)}</span>
    </div>
  );
});

interface LinesProps {
  path: string;
  log: LogPage;
  /** The line to show and mark. With none, the view keeps to the end. */
  line?: number;
  find: string;
}

/** The visible rows that one request covers. Only the last chunk of a log can change. */
function Chunk({ path, log, line, find, from, rows }: LinesProps & { from: number; rows: Row[] }) {
  const url = apiUrl(`${path}/log`, { attempt: log.attempt, from, limit: chunkLines });
  const { data, error } = useQuery({
    queryKey: ['log', url, from + chunkLines > log.total && log.bytes],
    queryFn: async ({ signal }) => colour((await request<LogPage>(url, undefined, signal)).lines),
    placeholderData: keepPreviousData,
    staleTime: Infinity,
    gcTime: 5000,
    refetchInterval: ({ state }) => (state.error ? 3000 : false),
  });
  const problem = error && [{ text: `These lines could not be loaded. ${error.message}` }];
  return rows.map(({ number, top }, at) => (
    <Line
      key={number}
      {...{ number, top, find }}
      chosen={number === line}
      spans={(at === 0 && problem) || data?.[number - from]}
    />
  ));
}

export function LogLines(props: LinesProps) {
  const { line } = props;
  const { total, growing } = props.log;
  const view = useRef<HTMLElement>(null);
  const following = useRef(line === undefined);
  const count = Math.min(total, windowLines);
  /** How many lines lie above the window that is centred on this one. */
  const linesAbove = (number: number) => Math.round(Math.max(0, Math.min(total - count, number - count / 2)));
  const [skipped, setSkipped] = useState(() => linesAbove(line ?? total));
  const virtualizer = useVirtualizer({
    count,
    getScrollElement: () => view.current,
    estimateSize: () => lineHeight,
    overscan: 15,
    useFlushSync: false,
  });

  /** Puts this line, which may be a fraction, at the top of the view. */
  function scrollTo(top: number) {
    const above = linesAbove(top);
    setSkipped(above);
    view.current?.scrollTo({ top: (top - above) * lineHeight });
  }
  function onScroll() {
    const { scrollTop, scrollHeight, clientHeight } = view.current as HTMLElement;
    const [atStart, atEnd] = [scrollTop < lineHeight, scrollTop + clientHeight > scrollHeight - lineHeight];
    following.current = atEnd && skipped + count === total;
    if ((atStart && skipped > 0) || (atEnd && !following.current)) scrollTo(skipped + scrollTop / lineHeight);
  }
  // biome-ignore lint/correctness/useExhaustiveDependencies: only a new line moves the view
  useLayoutEffect(() => {
    const element = view.current;
    if (line === undefined || !element) return;
    following.current = false;
    const place = (line - 1 - skipped) * lineHeight - element.scrollTop;
    if (place < 0 || place > element.clientHeight - 2 * lineHeight)
      scrollTo(Math.min(line, total) - element.clientHeight / lineHeight / 2);
    element.scrollIntoView({ block: 'nearest' });
  }, [line]);
  // biome-ignore lint/correctness/useExhaustiveDependencies: only new lines move the view
  useLayoutEffect(() => {
    if (following.current) scrollTo(total);
  }, [total]);

  const visible = virtualizer
    .getVirtualItems()
    .map(({ index, start }) => ({ number: skipped + index + 1, top: start }));
  const chunks = groupedBy(visible, ({ number }) => number - ((number - 1) % chunkLines));
  return (
    <div className="log" style={{ ['--digits' as string]: `${total}`.length }}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard can only scroll what it can focus */}
      <section ref={view} className="log-view" aria-label="Log" tabIndex={0} onScroll={onScroll}>
        <div style={{ height: count * lineHeight }}>
          {[...chunks].map(([from, rows]) => (
            <Chunk key={from} {...props} from={from} rows={rows} />
          ))}
        </div>
      </section>
      {total > 30 && (
        <div className="log-jumps">
          <Button icon="up" onClick={() => scrollTo(0)}>
            Start
          </Button>
          <Button icon="down" onClick={() => scrollTo(total)}>
            {growing ? 'Follow' : 'End'}
          </Button>
        </div>
      )}
    </div>
  );
}
