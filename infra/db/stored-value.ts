import type { Database } from './database.ts';
import { rowsOf, upsert } from './rows.ts';

/** A small named value that outlives a restart: a cursor, or what was last written somewhere. */
export interface StoredValue<Value> {
  get(): Promise<Value | undefined>;
  set(value: Value): Promise<void>;
}

export function storedValue<Value>(db: Database, repo: string, name: string): StoredValue<Value> {
  return {
    async get() {
      const row = await rowsOf(db, 'marks', { repo, name }).select('value').executeTakeFirst();
      return row && JSON.parse(row.value);
    },
    async set(given) {
      const value = JSON.stringify(given);
      await upsert(db, 'marks', { repo, name }, { value });
    },
  };
}
