import { dirname } from 'node:path';
import { describeExit } from '../../infra/process/start.ts';
import { JobFailure } from '../context.ts';
import { searchPath } from '../processes/products.ts';
import { stepsOf } from '../processes/shell.ts';
import { failureOf } from './capture.ts';
import type { Driver, EngineHost, EngineResources } from './driver.ts';
import type { EngineConfig } from './schema.ts';

/** The shell must make way for a lone command: else a signal ends the shell, and the server's own exit is never seen. */
function inForeground(script: string): string {
  const bare = script.trim().replace(/'[^']*'|"(?:[^"\\]|\\.)*"|\d?>&\d/g, 'x');
  const lone = !/[;&|\n(`]|^(\w+=|(exec|exit|\.|:|!|eval)\s)/.test(bare);
  return lone ? `exec ${script.trim()}` : `trap : TERM\n${script}`;
}

/** The last step is the server. Those before it prepare its start. */
const serverOf = (steps: readonly string[]) => ({ script: steps.with(-1, inForeground(steps.at(-1) ?? '')) });

export function commandDriver(
  config: EngineConfig & { kind: 'command' },
  resources: EngineResources,
  host: EngineHost,
): Driver {
  const [first] = resources.needs;
  const fixed = {
    PATH: searchPath(resources, host.env.PATH),
    // So that "$FORKWRIGHT_IN/Build/server" is the older build when this is the older side.
    ...(first && { FORKWRIGHT_IN: dirname(first.folder) }),
    ENGINE_NAME: resources.name,
    ENGINE_PORT: String(resources.ports.tcp),
    ENGINE_HTTP_PORT: String(resources.ports.http),
    ENGINE_DATA: resources.data,
  };
  const probe: Driver['probe'] = (run, timeoutMs) =>
    run({ script: config.ready ?? config.query, stdin: '', timeoutMs }).then(failureOf);
  return {
    elapsedPattern: config.elapsed,
    server: config.start ? serverOf(stepsOf(config.start)) : undefined,
    variables: ({ database = 'default', settings = {} }) => ({
      ...fixed,
      ENGINE_DATABASE: database,
      CLICKHOUSE_DATABASE: database,
      ENGINE_SETTINGS: Object.entries(settings)
        .map(([name, value]) => `${name}=${value}`)
        .join(' '),
    }),
    client: (text) => ({ script: config.query, stdin: text }),
    probe: config.start || config.ready ? probe : undefined,
    listSettings: (run) =>
      config.settings === undefined
        ? undefined
        : run({ script: config.settings, timeoutMs: 60_000 }).then(({ ok, exit, stdout, stderr }) => {
            if (!ok) throw new JobFailure(`engine.settings ended with ${describeExit(exit)}`, stderr);
            return stdout.toString();
          }),
  };
}
