import { messageOf } from '../../infra/errors.ts';
import { describeExit } from '../../infra/process/start.ts';
import { clip } from '../../infra/text/wording.ts';
import { askOverHttp } from '../engines/clickhouse/http.ts';
import type { Engine } from '../engines/engine.ts';
import { rowsIn, whyWrong } from './answers.ts';
import type { SqlRecord } from './records.ts';

/** `refused` is the engine's own "no". A crash or a hang is `lost`, and satisfies no `statement error`. */
type Reply = { output: string } | { refused: string } | { lost: string };

export interface Failure {
  line: number;
  text: string;
  /** The engine crashed or hung on it. No list of known failures excuses that. */
  fatal: boolean;
}

interface Setting {
  engine: Engine;
  database: string;
  timeoutMs: number;
  signal: AbortSignal;
}

async function send({ engine, database, timeoutMs }: Setting, sql: string): Promise<Reply> {
  if (engine.config.kind === 'clickhouse') {
    // A corpus has millions of records, too many to start a client for each.
    const parameters = { database, wait_end_of_query: '1' };
    return askOverHttp(engine.ports.http, sql, { parameters, timeoutMs }).then(
      (output) => ({ output }),
      (error) =>
        /^Code: \d+/.test(messageOf(error)) ? { refused: messageOf(error) } : { lost: messageOf(error) },
    );
  }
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
export async function runRecords(setting: Setting, records: readonly SqlRecord[]): Promise<Failure[]> {
  const failures: Failure[] = [];
  const labels = new Map<string, string>();
  for (const record of records) {
    const reply = setting.signal.aborted ? { lost: 'the job was stopped' } : await send(setting, record.sql);
    const why = judge(record, reply, setting.engine.config.kind === 'clickhouse', labels);
    if (why === undefined) continue;
    const text = `${clip(why, 2000)}\nSQL: ${clip(record.sql, 1000)}`;
    failures.push({ line: record.line, text, fatal: 'lost' in reply });
    if ('lost' in reply) break;
  }
  return failures;
}
