import { messageOf } from '../../../infra/errors.ts';
import { formatDuration } from '../../../infra/text/duration.ts';
import type { StatementRun, TimingOptions } from '../driver.ts';
import { sendOverHttp } from './http.ts';

const mostKept = 16 << 20;

const fixedParameters = {
  default_format: 'JSONCompact',
  output_format_json_quote_64bit_integers: '1',
  // Else an error that comes after the first rows arrives with status 200.
  wait_end_of_query: '1',
};

async function readBody(response: AsyncIterable<Buffer>): Promise<{ body?: Buffer; tail: string }> {
  const chunks: Buffer[] = [];
  let [size, tail] = [0, Buffer.alloc(0)];
  for await (const chunk of response) {
    size += chunk.length;
    if (size <= mostKept) chunks.push(chunk);
    tail = Buffer.concat([tail, chunk.subarray(-1000)]).subarray(-1000);
  }
  return { body: size <= mostKept ? Buffer.concat(chunks) : undefined, tail: tail.toString() };
}

/** The rows alone. Fractions are rounded, since threads add them up in any order. */
function rowsOf(body: string): string {
  try {
    const { data, totals = [] } = JSON.parse(body);
    const rounded = (_key: string, value: unknown) =>
      typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(10)) : value;
    return [...data, ...(totals.length > 0 ? [totals] : [])]
      .map((row) => JSON.stringify(row, rounded))
      .join('\n');
  } catch {
    // The query named a format of its own.
    return body;
  }
}

/** Times a statement over the HTTP port, where no client has to start. */
export async function timeOverHttp(
  port: number,
  statement: string,
  options: TimingOptions,
): Promise<StatementRun> {
  const { settings, session, timeoutMs } = options;
  const parameters = {
    ...settings,
    ...fixedParameters,
    ...(session && { session_id: session, session_timeout: '3600' }),
  };
  const started = performance.now();
  try {
    const response = await sendOverHttp(port, statement, { parameters, timeoutMs, signal: options.signal });
    const { body, tail } = await readBody(response);
    const outside = performance.now() - started;
    if (response.statusCode !== 200) return { error: (body?.toString() ?? tail).trim() };

    const summary = /"elapsed_ns":"(\d+)"/.exec(String(response.headers['x-clickhouse-summary']))?.[1];
    const elapsed = /\n\t"statistics":\s*\{\s*"elapsed": ([\d.e-]+)/.exec(tail)?.[1];
    const [engine, output] = [
      summary ? Number(summary) / 1e6 : undefined,
      elapsed ? Number(elapsed) * 1000 : undefined,
    ];
    // `elapsed` misses what is done during analysis, such as a scalar subquery, and that may be all of the work.
    const blind = outside - (output ?? 0) > Math.max(20, outside / 2);
    return {
      times: { engine, output, outside },
      clocks: blind ? ['engine'] : ['engine', 'output'],
      answer: () => body && rowsOf(body.toString()),
    };
  } catch (error) {
    if (performance.now() - started < timeoutMs - 50) return { error: messageOf(error) };
    return { error: `it took over ${formatDuration(timeoutMs)}`, timedOut: true };
  }
}
