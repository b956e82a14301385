import { z } from 'zod';
import { duration, repositoryPath, shellCommand } from '../config/fields.ts';

const limits = {
  startTimeout: duration.default('2m').describe('How long it may take to become ready.'),
  stopTimeout: duration.default('1m').describe('How long it may take to stop on SIGTERM.'),
};

const clickhouse = z.strictObject({
  kind: z.literal('clickhouse').describe('A ClickHouse server from the needed build, else from `PATH`.'),
  timezone: z
    .string()
    .regex(/^[\w+/-]+$/, { error: 'must be a name such as "Europe/Amsterdam"' })
    .default('UTC')
    .describe("The server's time zone."),
  configs: repositoryPath.optional().describe('A folder of server configs, laid over the defaults.'),
  prepare: shellCommand
    .optional()
    .describe(
      "Writes configs to `ENGINE_CONFIG`. The usual ports and folders in them become the server's own.",
    ),
  loopbacks: z
    .int()
    .min(1)
    .max(254)
    .optional()
    .describe('How many addresses it listens on, from 127.0.0.1 up.'),
  logLevel: z
    .enum(['information', 'debug', 'trace'])
    .optional()
    .describe("The level of the server's log. By default `information`."),
  standardPorts: z
    .boolean()
    .optional()
    .describe(
      "In a container with its own network, use port 9000 and the like, and keep the configs' listeners.",
    ),
  ...limits,
});

function findsTime(pattern: string): boolean {
  try {
    // The empty alternative makes it match, which lists its named groups.
    const groups = new RegExp(`${pattern}|`).exec('')?.groups ?? {};
    return ['s', 'ms', 'us'].some((unit) => unit in groups);
  } catch {
    return false;
  }
}

const command = z.strictObject({
  kind: z.literal('command').describe('Any other engine, driven by shell commands.'),
  query: shellCommand.describe('Reads statements on standard input and prints the answers.'),
  start: shellCommand
    .optional()
    .describe('Runs the server in the foreground, on `ENGINE_PORT` and `ENGINE_DATA`.'),
  ready: shellCommand.optional().describe('Polled until it exits 0. By default, `query` with no input.'),
  settings: shellCommand.optional().describe('Prints each setting and its default on a line, for `upgrade`.'),
  elapsed: z
    .string()
    .refine(findsTime, {
      error: 'must be a regular expression with a group named s, ms or us, such as "took (?<ms>[0-9.]+) ms"',
    })
    .optional()
    .describe("Finds the engine's own time in what `query` prints, for `performance` and `clickbench`."),
  ...limits,
});

export const engineField = z
  .discriminatedUnion('kind', [clickhouse, command])
  .describe('The program under test.');

/** An `engine` as checked, with its defaults. */
export type EngineConfig = z.output<typeof engineField>;

/** Whether its driver finds the program by name. Otherwise the engine's own commands name it. */
export const needsBinary = (engine?: EngineConfig) => engine?.kind === 'clickhouse';

/** A kind's `paths`: those in these fields, and the engine's configs. */
export function pathsIn<Field extends string>(...fields: Field[]) {
  return (options: Partial<Record<Field, string>> & { engine?: EngineConfig }) => {
    const { engine } = options;
    const named: [string, string | undefined][] = fields.map((field) => [field, options[field]]);
    if (engine && 'configs' in engine) named.push(['engine.configs', engine.configs]);
    return named.flatMap(([field, path]) => (path === undefined ? [] : { field, path }));
  };
}
