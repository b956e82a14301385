import { describeExit } from '../../infra/process/start.ts';
import { formatDuration } from '../../infra/text/duration.ts';
import type { StatementRun, TimingOptions } from '../engines/driver.ts';
import type { Engine } from '../engines/engine.ts';

/** What ClickHouse's shell queries use besides the engine's own variables. */
function upstreamVariables(variables: Record<string, string>): Record<string, string> {
  const { CLICKHOUSE_BINARY: binary, CLICKHOUSE_HOST: host, CLICKHOUSE_PORT_HTTP: port } = variables;
  if (!binary) return {};
  return {
    CLICKHOUSE_LOCAL: `${binary} local`,
    CLICKHOUSE_URL: `http://${host}:${port}/`,
    // Without --fail, the server's refusal would be timed as a quick answer.
    CLICKHOUSE_CURL: 'curl -q -sS --fail --max-time 120',
  };
}

/** Runs a `<query type="shell">`, and times it from outside. What it prints is no answer to compare. */
export async function timeScript(
  engine: Engine,
  script: string,
  { timeoutMs }: TimingOptions,
): Promise<StatementRun> {
  const { ok, exit, stderr } = await engine.run({
    argv: ['bash', '-e', '-o', 'pipefail', '-c', script],
    env: upstreamVariables(engine.variables()),
    timeoutMs,
  });
  if (exit.timedOut) return { error: `it took over ${formatDuration(timeoutMs)}`, timedOut: true };
  if (!ok) return { error: stderr.trim() || describeExit(exit) };
  return { times: { outside: exit.durationMs }, clocks: [], answer: () => undefined };
}
