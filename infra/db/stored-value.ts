import type { Database } from './database.ts';

/** A small named value that outlives a restart: a cursor, or what was last written somewhere. */
export interface StoredValue<Value> {
  get(): Promise<Value | undefined>;
  set(value: Value): Promise<void>;
}

export function storedValue<Value>(db: Database, repo: string, name: string): StoredValue<Value> {
  return {
    async get() {
      const row = await db
        .selectFrom('marks')
        .select('value')
        .where((where) => where.and({ repo, name }))
        .executeTakeFirst();
      return row && JSON.parse(row.value);
    },
    async set(given) {
      const value = JSON.stringify(given);
      await db
        .insertInto('marks')
        .values({ repo, name, value })
        .onConflict((conflict) => conflict.columns(['repo', 'name']).doUpdateSet({ value }))
        .execute();
    },
  };
}
