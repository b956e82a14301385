import type { Key, ReactNode } from 'react';
import { useParam } from '../frame/navigation.tsx';
import { Button } from './button.tsx';
import { formatNumber } from './format.ts';
import { Icon } from './icon.tsx';
import { Card } from './page.tsx';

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

type PageOfList = { offset: number; limit: number; total: number };

interface TableProps<Row> {
  /** Its name for a screen reader. */
  label: string;
  columns: Column<Row>[];
  rows: readonly Row[];
  /** The field that tells the rows apart, or a function that does. */
  rowKey: keyof Row | ((row: Row) => Key);
  /** Shown in its place when there are no rows. */
  empty?: ReactNode;
  /** Which part of a longer list the rows are. */
  page?: PageOfList;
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

function Rows<Row>({ label, columns, rows, rowKey, empty }: TableProps<Row>) {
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
            <tr key={typeof rowKey === 'function' ? rowKey(row) : `${row[rowKey]}`}>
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

export function Table<Row>(props: TableProps<Row>) {
  return (
    <>
      <Rows {...props} />
      {props.page && <Pager {...props.page} />}
    </>
  );
}

/** A card that holds just a table, whose label is the card's title unless it has its own. */
export function TableCard<Row>(props: Omit<TableProps<Row>, 'label'> & { title: string; label?: string }) {
  return (
    <Card flush title={props.title}>
      <Table label={props.title} {...props} />
    </Card>
  );
}

/** The `offset` and `limit` of the page that the address names. */
export function usePaging(limit = 50): { offset: number; limit: number } {
  const page = Number.parseInt(useParam('page')[0], 10);
  return { offset: page > 1 ? (page - 1) * limit : 0, limit };
}

/** Goes below a table. It shows nothing while one page holds all. */
export function Pager({ offset, limit, total }: PageOfList) {
  const [, setPage] = useParam('page', '1');
  if (offset === 0 && total <= limit) return null;
  const page = offset / limit + 1;
  const last = Math.max(1, Math.ceil(total / limit));
  const [from, to, all] = [offset + 1, Math.min(total, offset + limit), total].map((n) => formatNumber(n));
  return (
    <div className="pager strip">
      <span className="muted">{offset < total ? `${from}–${to} of ${all}` : `There are only ${all}`}</span>
      <Button icon="left" disabled={page === 1} onClick={() => setPage(`${Math.min(page - 1, last)}`)}>
        Previous
      </Button>
      <Button disabled={page >= last} onClick={() => setPage(`${page + 1}`)}>
        Next <Icon name="right" />
      </Button>
    </div>
  );
}
