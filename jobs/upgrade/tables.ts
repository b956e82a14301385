import { clip, count, listSome } from '../../infra/text/wording.ts';
import { leaf, type Result } from '../../reports/result.ts';
import type { Engine } from '../engines/engine.ts';

/** Reads from each table, and gives why it could not, by name. A server may load a table only when it is asked. */
async function findUnreadable(engine: Engine, tables: readonly string[], timeoutMs: number) {
  const problems = new Map<string, string>();
  for (const table of tables) {
    const problem = await engine.driver.readTable?.(table, timeoutMs);
    if (problem) problems.set(table, problem);
  }
  return problems;
}

/** The tables with data on disk that it can read. Nothing for an engine that cannot list them. */
export async function readableTables(engine: Engine, timeoutMs: number): Promise<string[] | undefined> {
  const tables = await engine.driver.storedTables?.();
  const problems = await findUnreadable(engine, tables ?? [], timeoutMs);
  return tables?.filter((table) => !problems.has(table));
}

export async function checkTables(engine: Engine, tables: string[], timeoutMs: number): Promise<Result> {
  const name = 'The new build reads the old tables';
  if (tables.length === 0) return leaf(name, 'skipped', { reason: 'the older version left no table' });
  const problems = [...(await findUnreadable(engine, tables, timeoutMs))];
  if (problems.length === 0) return leaf(name, 'passed', { reason: count(tables.length, 'table') });
  return leaf(name, 'failed', {
    reason: `the new build cannot read ${listSome(problems.map(([table]) => table))}: ${clip(problems[0]?.[1] ?? '', 200)}`,
    info: clip(problems.map((problem) => problem.join(': ')).join('\n'), 16_000),
  });
}
