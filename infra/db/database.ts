import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { CamelCasePlugin, Kysely, type SqliteDatabase, SqliteDialect } from 'kysely';
import { UsageError } from '../errors.ts';
import { migrations, type Tables } from './migrations/all.ts';
import { openSqlite } from './sqlite.ts';

export type Database = Kysely<Tables>;

function migrate(sqlite: Sqlite.Database, file: string): void {
  sqlite.exec('create table if not exists migrations (name text primary key)');
  const applied = sqlite.prepare('select name from migrations').pluck().all() as string[];
  const unknown = applied.find((name) => !Object.hasOwn(migrations, name));
  if (unknown) {
    throw new UsageError(
      `${file} was written by a newer Forkwright (migration "${unknown}"). Upgrade to open it.`,
    );
  }
  for (const [name, statements] of Object.entries(migrations)) {
    if (applied.includes(name)) continue;
    sqlite.exec(statements);
    sqlite.prepare('insert into migrations (name) values (?)').run(name);
  }
}

/** Kysely prepares each query anew, which takes as long as running it. */
function keepingStatements(sqlite: Sqlite.Database): SqliteDatabase {
  const statements = new Map<string, Sqlite.Statement>();
  return {
    close: () => sqlite.close(),
    prepare(text) {
      if (statements.size > 500) statements.clear();
      const statement = statements.get(text) ?? sqlite.prepare(text);
      if (text.length < 2000) statements.set(text, statement);
      return statement;
    },
  };
}

/** Opens the database, making it or bringing it up to date. Columns are `snake_case` there and `camelCase` here. */
export function openDatabase(file: string): Database {
  mkdirSync(dirname(file), { recursive: true });
  const sqlite = openSqlite(file, { timeout: 15_000 });
  try {
    sqlite.pragma('journal_mode = WAL');
    sqlite.pragma('synchronous = NORMAL');
    sqlite.pragma('foreign_keys = ON');
    // Immediate, so that two processes which start together take turns.
    sqlite.transaction(() => migrate(sqlite, file)).immediate();
  } catch (error) {
    sqlite.close();
    if (!(error instanceof Sqlite.SqliteError)) throw error;
    throw new UsageError(`${file} could not be opened: ${error.message}.`, { cause: error });
  }
  return new Kysely<Tables>({
    dialect: new SqliteDialect({ database: keepingStatements(sqlite) }),
    plugins: [new CamelCasePlugin()],
  });
}

/** Rows in batches small enough for one statement's limit on parameters. */
export function* inBatches<Row>(rows: readonly Row[], size = 500): Generator<Row[]> {
  for (let start = 0; start < rows.length; start += size) yield rows.slice(start, start + size);
}

/** Throws unless the database answers. */
export async function ping(db: Database): Promise<void> {
  await db.selectFrom('marks').select('name').limit(1).execute();
}
