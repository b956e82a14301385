import type { Insertable, Kysely, Selectable, SelectQueryBuilder } from 'kysely';
import { type Database, inBatches } from './database.ts';
import type { Tables } from './migrations/all.ts';

// The plainest statements, on the rows whose columns equal those of `match`.

type Name = keyof Tables;
type Row<Table extends Name> = Selectable<Tables[Table]>;

/** Kysely cannot follow a table's name that is a type parameter, so the signatures below do the checking. */
const untyped = (db: Database) => db as unknown as Kysely<Record<string, Record<string, unknown>>>;

/** The start of a query, with nothing selected yet. */
export function rowsOf<Table extends Name>(db: Database, table: Table, match: Partial<Row<Table>>) {
  const query: unknown = untyped(db)
    .selectFrom<string>(table)
    .where((where) => where.and(match));
  return query as SelectQueryBuilder<Tables, Table, object>;
}

export async function findRow<Table extends Name, Column extends keyof Row<Table>>(
  db: Database,
  table: Table,
  match: Pick<Row<Table>, Column>,
) {
  return (await rowsOf(db, table, match as Partial<Row<Table>>)
    .selectAll()
    .executeTakeFirst()) as Row<Table> | undefined;
}

export async function updateRows<Table extends Name, Column extends keyof Row<Table>>(
  db: Database,
  table: Table,
  match: Pick<Row<Table>, Column>,
  values: Partial<Row<Table>>,
): Promise<void> {
  const all = untyped(db).updateTable<string>(table).set(values);
  await all.where((where) => where.and(match)).execute();
}

export async function deleteRows<Table extends Name, Column extends keyof Row<Table>>(
  db: Database,
  table: Table,
  match: Pick<Row<Table>, Column>,
): Promise<void> {
  const all = untyped(db).deleteFrom<string>(table);
  await all.where((where) => where.and(match)).execute();
}

/** Leaves out the rows whose key is taken. */
export async function insertMissing<Table extends Name>(
  db: Database,
  table: Table,
  rows: readonly Insertable<Tables[Table]>[],
): Promise<void> {
  for (const batch of inBatches(rows)) {
    const insert = untyped(db).insertInto<string>(table).values(batch);
    await insert.onConflict((conflict) => conflict.doNothing()).execute();
  }
}

/** Inserts a row, or updates the one that has its key. */
export async function upsert<Table extends Name, Column extends keyof Row<Table>>(
  db: Database,
  table: Table,
  key: Pick<Row<Table>, Column>,
  values: Omit<Insertable<Tables[Table]>, NoInfer<Column>>,
): Promise<void> {
  await untyped(db)
    .insertInto<string>(table)
    .values({ ...key, ...values })
    .onConflict((conflict) => conflict.columns(Object.keys(key)).doUpdateSet(values))
    .execute();
}
