import type { Key, ReactNode } from 'react';
import { useParam } from '../frame/navigation.tsx';
import { formatNumber } from './format.ts';
import { Icon } from './icon.tsx';

export interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  /** Aligned to the right, with digits of one width. */
  numeric?: boolean;
  /** Takes the spare width, and wraps. The others keep to one line. */
  grow?: boolean;
  /** Left out at the width of a phone. */
  minor?: boolean;
  /** Only a screen reader gets the title, as for a column of buttons. */
  untitled?: boolean;
}

interface TableProps<Row> {
  /** Its name for a screen reader. */
  label: string;
  columns: Column<Row>[];
  rows: readonly Row[];
  rowKey(row: Row): Key;
  /** Shown in its place when there are no rows. */
  empty?: ReactNode;
}

/** A region that scrolls sideways on a narrow screen, by keyboard too. */
export function Scroller({ label, children }: { label: string; children: ReactNode }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard can only scroll what it can focus
    <section className="scroller" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}

export function Table<Row>({ label, columns, rows, rowKey, empty }: TableProps<Row>) {
  if (rows.length === 0 && empty) return empty;
  const classOf = (column: Column<Row>) =>
    (['numeric', 'grow', 'minor'] as const).filter((trait) => column[trait]).join(' ') || undefined;
  return (
    <Scroller label={label}>
      <table className="table" aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" className={classOf(column)}>
                <span className={column.untitled ? 'unseen' : undefined}>{column.title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={rowKey(row)}>
              {columns.map((column) => (
                <td key={column.title} className={classOf(column)}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}

/** The `offset` and `limit` of the page that the address names. */
export function usePaging(limit = 50): { offset: number; limit: number } {
  const page = Number.parseInt(useParam('page')[0], 10);
  return { offset: page > 1 ? (page - 1) * limit : 0, limit };
}

/** Goes below a table. It shows nothing while one page holds all. */
export function Pager({ offset, limit, total }: { offset: number; limit: number; total: number }) {
  const [, setPage] = useParam('page', '1');
  if (offset === 0 && total <= limit) return null;
  const page = offset / limit + 1;
  const last = Math.max(1, Math.ceil(total / limit));
  const [from, to, all] = [offset + 1, Math.min(total, offset + limit), total].map((n) => formatNumber(n));
  return (
    <div className="pager">
      <span className="muted">{offset < total ? `${from}–${to} of ${all}` : `There are only ${all}`}</span>
      <button
        type="button"
        className="button"
        disabled={page === 1}
        onClick={() => setPage(`${Math.min(page - 1, last)}`)}
      >
        <Icon name="left" /> Previous
      </button>
      <button type="button" className="button" disabled={page >= last} onClick={() => setPage(`${page + 1}`)}>
        Next <Icon name="right" />
      </button>
    </div>
  );
}
