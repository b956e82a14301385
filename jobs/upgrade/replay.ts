import { describeExit } from '../../infra/process/start.ts';
import { clip } from '../../infra/text/wording.ts';
import { leaf, type Result } from '../../reports/result.ts';
import type { Answer } from '../engines/driver.ts';
import type { Engine } from '../engines/engine.ts';
import { differences } from '../stateless/verdict.ts';

const token = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|--[^\n]*|\/\*.*?\*\/|[^'"`;/-]+|./gs;

/** Queries end with `;`. In a file with none, each line is one. */
export function splitQueries(text: string): string[] {
  const tokens = (text.match(token) ?? []).map((each) => each.replace(/^--.*/s, '').replace(/^\/\*.*/s, ' '));
  const queries = tokens.includes(';')
    ? tokens
        .map((each) => (each === ';' ? '\0' : each))
        .join('')
        .split('\0')
    : tokens.join('').split('\n');
  return queries.flatMap((query) => query.trim() || []);
}

/** Without ORDER BY, rows may come in any order. */
function rowsOf(query: string, { stdout }: Answer): Buffer {
  if (/\border\s+by\b/i.test(query)) return stdout;
  return Buffer.from(
    stdout
      .toString('latin1')
      .split(/(?<=\n)/)
      .sort()
      .join(''),
    'latin1',
  );
}

const failureOf = ({ exit, stderr }: Answer) =>
  exit.timedOut
    ? 'it timed out'
    : clip(
        stderr
          .trim()
          .split('\n')
          .find((line) => !line.startsWith('Received exception from')) || describeExit(exit),
        300,
      );

export interface Recorded {
  query: string;
  /** Absent when it failed, or answered differently from one time to the next. */
  rows?: Buffer;
  failure?: string;
}

/** Asks the older version each query twice, to learn which have one answer. */
export async function record(
  engine: Engine,
  queries: readonly string[],
  timeoutMs: number,
): Promise<Recorded[]> {
  const recorded: Recorded[] = [];
  for (const query of queries) {
    const first = await engine.query(`${query}\n`, { timeoutMs });
    const second = first.ok ? await engine.query(`${query}\n`, { timeoutMs }) : first;
    const rows = rowsOf(query, first);
    if (!first.ok) recorded.push({ query, failure: failureOf(first) });
    else recorded.push({ query, rows: second.ok && rows.equals(rowsOf(query, second)) ? rows : undefined });
  }
  return recorded;
}

/** A leaf for each query. It ends early when the server dies. */
export async function replay(
  engine: Engine,
  recorded: readonly Recorded[],
  timeoutMs: number,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const { query, rows, failure } of recorded) {
    const name = `Query: ${clip(query.replace(/\s+/g, ' '), 200)}`;
    if (failure) {
      results.push(leaf(name, 'skipped', { reason: `it fails on the older version: ${failure}` }));
      continue;
    }
    const answer = await engine.query(`${query}\n`, { timeoutMs });
    const [{ durationMs }, now] = [answer.exit, rowsOf(query, answer)];
    const red = (reason: string, info: string) =>
      leaf(name, 'failed', { durationMs, reason, info: clip(`${query}\n\n${info}`, 16_000) });
    if (!answer.ok) results.push(red(`a query now fails: ${failureOf(answer)}`, answer.stderr));
    else if (rows && !rows.equals(now))
      results.push(
        red(
          `a query now answers differently: ${clip(name.slice(7), 100)}`,
          differences(['old', 'new'], rows, now),
        ),
      );
    else
      results.push(
        leaf(name, 'passed', {
          durationMs,
          reason: rows ? undefined : 'its answer varies, so it was not compared',
        }),
      );
    if (!answer.ok && (await engine.death())) break;
  }
  return results;
}
