import { describeExit } from '../../infra/process/start.ts';
import { clip } from '../../infra/text/wording.ts';
import type { Reply } from '../engines/driver.ts';
import type { Engine } from '../engines/engine.ts';
import { rowsIn, whyWrong } from './answers.ts';
import type { SqlRecord } from './records.ts';

export interface Failure {
  line: number;
  text: string;
  /** The engine crashed or hung on it. No list of known failures excuses that. */
  fatal: boolean;
}

interface Target {
  engine: Engine;
  database: string;
  timeoutMs: number;
  signal: AbortSignal;
}

async function send({ engine, database, timeoutMs }: Target, sql: string): Promise<Reply> {
  // A corpus has millions of records, too many to start a client for each.
  if (engine.driver.send) return engine.driver.send(sql, { database, timeoutMs });
  const ended = /;\s*$/.test(sql) ? sql : `${sql}${/--.*$/.test(sql) ? '\n' : ''};`;
  const { ok, exit, stdout, stderr } = await engine.query(`${ended}\n`, { database, timeoutMs });
  if (ok) return { output: stdout.toString() };
  if (exit.timedOut) return { lost: 'the engine did not answer in time' };
  // A shell reports a signal as 128 and its number.
  const crashed = exit.code === null || (exit.code > 128 && exit.code < 160) || !engine.alive;
  const said = stderr.trim() || describeExit(exit);
  return crashed ? { lost: `the engine crashed: ${said}` } : { refused: said };
}

/** Dialects differ on whether the expected message is a part of the real one, or a pattern. */
function mentions(error: string, expected: string): boolean {
  try {
    return error.includes(expected) || new RegExp(expected.replace(/^<REGEX>:/, ''), 's').test(error);
  } catch {
    return false;
  }
}

function judge(record: SqlRecord, reply: Reply, escaped: boolean, labels: Map<string, string>) {
  // A crash or a hang satisfies no `statement error`.
  if ('lost' in reply) return reply.lost;
  if (record.expects === 'error') {
    if ('output' in reply) return 'expected an error, and it succeeded';
    return mentions(reply.refused, record.message)
      ? undefined
      : `expected the error "${record.message}", and got: ${reply.refused}`;
  }
  if ('refused' in reply) return reply.refused;
  return record.expects === 'rows' ? whyWrong(record, rowsIn(reply.output, escaped), labels) : undefined;
}

/** Runs a file's records in order. A wrong answer does not end it; a crash or a hang does. */
export async function runRecords(target: Target, records: readonly SqlRecord[]): Promise<Failure[]> {
  const failures: Failure[] = [];
  const labels = new Map<string, string>();
  for (const record of records) {
    const reply = target.signal.aborted ? { lost: 'the job was stopped' } : await send(target, record.sql);
    const why = judge(record, reply, target.engine.driver.escapesCells ?? false, labels);
    if (why === undefined) continue;
    const text = `${clip(why, 2000)}\nSQL: ${clip(record.sql, 1000)}`;
    failures.push({ line: record.line, text, fatal: 'lost' in reply });
    if ('lost' in reply) break;
  }
  return failures;
}
