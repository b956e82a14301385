import { existsSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../../infra/errors.ts';
import { findProgram, isExecutable } from '../../../infra/process/programs.ts';
import { describeExit } from '../../../infra/process/start.ts';
import { JobError, JobFailure } from '../../context.ts';
import { programFolders, searchPath } from '../../processes/products.ts';
import { capture } from '../capture.ts';
import type { Driver, EngineHost, EngineResources, Session } from '../driver.ts';
import type { EngineConfig } from '../schema.ts';
import { buildFlagsOf } from './build-flags.ts';
import { writeConfig } from './config.ts';
import { askOverHttp } from './http.ts';
import { portableOutput } from './portable.ts';
import { relocate } from './relocate.ts';
import { timeOverHttp } from './timing.ts';

const allSettings = `SELECT name, value FROM (SELECT name, value FROM system.settings
  UNION ALL SELECT concat('merge_tree.', name) AS name, value FROM system.merge_tree_settings) ORDER BY name`;
const historyHasTypes =
  "SELECT count() FROM system.columns WHERE database = 'system' AND table = 'settings_changes' AND name = 'type'";
const settingsHistory = (typed: boolean) =>
  `SELECT concat(${typed ? "if(type = 'MergeTree', 'merge_tree.', '')" : "''"}, change.1), version, change.3
  FROM system.settings_changes ARRAY JOIN changes AS change`;
const storedTables = `SELECT database, name FROM system.tables
  WHERE database != 'system' AND (engine LIKE '%MergeTree' OR engine LIKE '%Log') ORDER BY database, name`;
// The data folder would also count the server's logs, and parts that have been merged away.
const dataSize = "SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND database != 'system'";

/** Current versions are one binary with subcommands. Old packages have a program for each. */
function programIn(
  role: 'server' | 'client',
  find: (name: string) => string | undefined,
): string[] | undefined {
  const [single, own] = [find('clickhouse'), find(`clickhouse-${role}`)];
  return single ? [single, role] : own ? [own] : undefined;
}

function findPrograms(resources: EngineResources, path = ''): { server: string[]; client: string[] } {
  const folders = programFolders(resources);
  const built = (name: string) => folders.map((folder) => join(folder, name)).find(isExecutable);
  const installed = (name: string) => findProgram(name, path);
  const given = resources.binary && isExecutable(resources.binary) ? resources.binary : undefined;
  if (given && !/-(server|client)$/.test(basename(given)))
    return { server: [given, 'server'], client: [given, 'client'] };

  // Testing whatever the machine has, in place of the build, would give a green that means nothing.
  const source = resources.binary ?? resources.needs.find((need) => need.kind === 'build')?.name;
  const server = given?.endsWith('-server')
    ? [given]
    : (programIn('server', built) ?? (source ? undefined : programIn('server', installed)));
  const client = programIn('client', built) ?? programIn('client', installed);
  if (server && client) return { server, client };
  const names = `clickhouse or clickhouse-${server ? 'client' : 'server'}`;
  throw new JobError(
    source && !server
      ? `there is no ClickHouse binary: "${source}" has no executable ${names}. A build must leave it in $FORKWRIGHT_OUT`
      : `there is no ClickHouse binary: ${names} is not on PATH. Install it, name a build in "needs", or pass --binary`,
  );
}

/** `18.16` is 1816. */
async function versionOf(client: string[], host: EngineHost): Promise<number> {
  const { ok, exit, stdout, stderr } = await capture(host, {
    argv: [...client, '--version'],
    timeoutMs: 120_000,
  });
  if (!ok) throw new JobFailure(`${client.join(' ')} --version ended with ${describeExit(exit)}`, stderr);
  const [, year, month] = /(\d+)\.(\d+)\.\d+/.exec(stdout.toString()) ?? [];
  return year ? Number(year) * 100 + Number(month) : Number.POSITIVE_INFINITY;
}

/** Old clients know no query parameters. Latin-1 keeps the other bytes as they are. */
function withDatabase(text: string | Uint8Array, database: string): Buffer {
  const filled = Buffer.from(text)
    .toString('latin1')
    .replace(/\{CLICKHOUSE_DATABASE(_\d)?:\s*(Identifier|String)\}/g, (_, suffix = '', type) =>
      type === 'String' ? `'${database}${suffix}'` : database + suffix,
    );
  return Buffer.from(filled, 'latin1');
}

/** The log of an expected error would fail the test. Current clients turn it off themselves, and old ones do not. */
const expectsErrors = (text: string | Uint8Array) =>
  /\{\s*(server|client)Error\b/.test(Buffer.from(text).toString('latin1'));

export async function clickhouseDriver(
  { timezone, configs, prepare, loopbacks, logLevel }: EngineConfig & { kind: 'clickhouse' },
  resources: EngineResources,
  host: EngineHost,
): Promise<Driver> {
  const { server, client } = findPrograms(resources, host.env.PATH);
  const version = await versionOf(client, host);
  const [hasParameters, needsTestMode] = [version >= 2101, version < 2204];
  if (configs && !existsSync(join(host.root, configs)))
    throw new JobError(`engine.configs: there is no ${configs}`);
  const PATH = searchPath(resources, host.env.PATH);
  const file = await writeConfig(resources, {
    timezone,
    loopbacks,
    logLevel,
    configs: configs && join(host.root, configs),
    modern: version >= 2110,
    async prepare(folder) {
      if (!prepare) return;
      const env = { PATH, ENGINE_CONFIG: folder };
      const { ok, exit, stderr } = await capture(host, { script: prepare, env });
      if (!ok) throw new JobFailure(`engine.prepare ended with ${describeExit(exit)}`, stderr.slice(-4000));
      await relocate(folder, resources);
    },
  });
  const { tcp, http, interserver } = resources.ports;
  const ask = (statement: string, timeoutMs?: number) => askOverHttp(http, statement, { timeoutMs });
  const hasTable = async (name: string) => (await ask(`EXISTS TABLE ${name}`)).trim() === '1';
  const address = ['--host=127.0.0.1', `--port=${tcp}`];
  const settingsOf = ({ settings, keepTables }: Session) =>
    Object.entries({
      ...settings,
      ...(keepTables && version >= 2404 && { ignore_drop_queries_probability: 1 }),
    });
  const commentOf = ({ test, database }: Session) =>
    test && version >= 2102 ? `${test.fileName}-${database}` : undefined;
  const flags = (session: Session) => {
    const given = settingsOf(session).map(([name, value]) => `--${name}=${value}`);
    // A script may set one of them again.
    return given.length > 0 && version >= 2204 ? ['--allow_repeated_settings', ...given] : given;
  };
  const fixed = {
    PATH,
    // Scripts append " client" or "-client" to it, whichever exists.
    CLICKHOUSE_BINARY:
      client.length > 1 ? (client[0] as string) : join(dirname(client[0] as string), 'clickhouse'),
    CLICKHOUSE_CONFIG: file,
    CLICKHOUSE_CONFIG_DIR: dirname(file),
    CLICKHOUSE_HOST: '127.0.0.1',
    CLICKHOUSE_PORT_TCP: String(tcp),
    CLICKHOUSE_PORT_HTTP: String(http),
    CLICKHOUSE_PORT_INTERSERVER: String(interserver),
    CLICKHOUSE_USER_FILES: join(resources.data, 'user_files'),
    CLICKHOUSE_SCHEMA_FILES: join(resources.data, 'format_schemas'),
    CLICKHOUSE_DISKS_FILES: join(resources.data, 'disks'),
    // Its watchdog would stand between our signals and the server.
    CLICKHOUSE_WATCHDOG_ENABLE: '0',
  };
  const others = "FROM system.processes WHERE query NOT LIKE '%system.processes%'";

  return {
    productName: 'ClickHouse',
    replicates: true,
    escapesCells: true,
    server: { argv: [...server, `--config-file=${file}`] },
    variables(session) {
      const { database = 'default', shellConfig, buildsClient, test } = session;
      const [target, comment] = [[...address, `--database=${database}`], commentOf(session)];
      const parameters = settingsOf(session).map(([name, value]) => `${name}=${encodeURIComponent(value)}`);
      return {
        ...fixed,
        ...(!buildsClient && { CLICKHOUSE_CLIENT: [...client, ...target, ...flags(session)].join(' ') }),
        CLICKHOUSE_CLIENT_OPT: [...(shellConfig ? [] : target), ...flags(session)].join(' '),
        CLICKHOUSE_DATABASE: database,
        CLICKHOUSE_URL_PARAMS: [host.env.CLICKHOUSE_URL_PARAMS, ...parameters].filter(Boolean).join('&'),
        ...(comment && { CLICKHOUSE_LOG_COMMENT: comment }),
        ...(test?.timeoutMs && { CLICKHOUSE_TEST_TIMEOUT: String(Math.ceil(test.timeoutMs / 1000)) }),
      };
    },
    client(text, session) {
      const { database = 'default', hints } = session;
      const comment = commentOf(session);
      const names = ['', '_1', '_2'].map(
        (suffix) => `--param_CLICKHOUSE_DATABASE${suffix}=${database}${suffix}`,
      );
      const argv = [
        ...client,
        `--config-file=${join(dirname(file), 'client.xml')}`,
        ...address,
        `--database=${database}`,
        '--multiquery',
        ...flags(session),
        ...(hints && version >= 1812 && !expectsErrors(text) ? ['--send_logs_level=warning'] : []),
        ...(comment ? [`--log_comment=${comment}`] : []),
        ...(hints && needsTestMode ? ['--testmode'] : []),
        ...(hasParameters ? [...names, `--param_CLICKHOUSE_USER_FILES=${fixed.CLICKHOUSE_USER_FILES}`] : []),
      ];
      return { argv, stdin: hasParameters ? text : withDatabase(text, database) };
    },
    probe: (_run, timeoutMs) => ask('SELECT 1', timeoutMs).then(() => undefined, messageOf),
    send: (statement, { database, timeoutMs }) =>
      askOverHttp(http, statement, { parameters: { database, wait_end_of_query: '1' }, timeoutMs }).then(
        (output) => ({ output }),
        (error) =>
          /^Code: \d+/.test(messageOf(error)) ? { refused: messageOf(error) } : { lost: messageOf(error) },
      ),
    time: (statement, options) => timeOverHttp(http, statement, options),
    hasTable,
    async storedTables() {
      // The escapes of a cell are also those of a quoted name.
      const rows = (await ask(storedTables)).split('\n').filter(Boolean);
      return rows.map((row) => `\`${row.replaceAll('`', '\\`').replace('\t', '`.`')}\``);
    },
    readTable: (name, timeoutMs) =>
      ask(`SELECT * FROM ${name} LIMIT 10000 FORMAT Null`, timeoutMs).then(() => undefined, messageOf),
    buildFlags: async () => buildFlagsOf(await ask('SELECT name, value FROM system.build_options')),
    flushLogs: () => ask('SYSTEM FLUSH LOGS'),
    portable: (output) =>
      portableOutput(output, { hostname: hostname(), tcpPort: tcp, data: resources.data }),
    async dropCaches() {
      for (const cache of ['MARK', 'UNCOMPRESSED']) await ask(`SYSTEM DROP ${cache} CACHE`).catch(() => {});
    },
    dataSize: () => ask(dataSize).then(Number, () => 0),
    createDatabase: (name) => ask(`CREATE DATABASE IF NOT EXISTS ${name}`),
    dropDatabase: (name) => ask(`DROP DATABASE IF EXISTS ${name}`),
    listSettings: () => ask(allSettings),
    async settingsHistory() {
      // Old versions have none, and would log the attempt as an error.
      if (!(await hasTable('system.settings_changes'))) return [];
      const typed = Number(await ask(historyHasTypes)) > 0;
      return (await ask(settingsHistory(typed))).split('\n').filter(Boolean);
    },
    runningQueries: async () => (await ask(`SELECT query ${others}`, 30_000)).split('\n').filter(Boolean),
    async killRandomQuery() {
      const id = (await ask(`SELECT query_id ${others} ORDER BY rand() LIMIT 1`, 10_000)).trim();
      if (/^[\w-]+$/.test(id)) await ask(`KILL QUERY WHERE query_id = '${id}' ASYNC`, 10_000);
    },
  };
}
