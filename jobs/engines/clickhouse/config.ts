import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { EngineResources } from '../driver.ts';

interface ConfigOptions {
  timezone: string;
  configs?: string;
  loopbacks?: number;
  logLevel?: string;
  modern: boolean;
  /** Called with the folder once it has the defaults. */
  prepare?(folder: string): Promise<void>;
}

const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** Listeners on fixed ports, which would keep a second server on the machine from starting. */
const otherPorts = [
  'https_port',
  'tcp_port_secure',
  'tcp_with_proxy_port',
  'mysql_port',
  'postgresql_port',
  'grpc_port',
  'tcp_ssh_port',
  'arrowflight_port',
  'prometheus',
  'protocols',
];

function defaults({ ports }: EngineResources): string {
  const shard = (host: string) =>
    `<shard><replica><host>${host}</host><port>${ports.tcp}</port></replica></shard>`;
  return `<logger/>
  <default_profile>default</default_profile>
  <mark_cache_size>5368709120</mark_cache_size>
  <remote_servers><test_shard_localhost>${shard('127.0.0.1')}</test_shard_localhost></remote_servers>`;
}

/** What no config of the user's may change: it keeps the server private, and its log where we read it. */
function overrides(
  { ports, standardPorts, data }: EngineResources,
  { timezone, loopbacks = 1, logLevel = 'information' }: ConfigOptions,
): string {
  const folders = {
    path: '',
    tmp_path: 'tmp/',
    user_files_path: 'user_files/',
    format_schema_path: 'format_schemas/',
    access_control_path: 'access/',
  };
  const values = {
    logger: `<level>${logLevel}</level><console>1</console>`,
    interserver_listen_host: '127.0.0.1',
    tcp_port: ports.tcp,
    http_port: ports.http,
    interserver_http_port: ports.interserver,
    users_config: 'users.xml',
    timezone,
    ...Object.fromEntries(
      Object.entries(folders).map(([name, below]) => [name, escaped(`${data}/${below}`)]),
    ),
  };
  const addresses = Array.from({ length: loopbacks }, (_, before) => [
    'listen_host',
    `127.0.0.${before + 1}`,
  ]);
  // A container may have no IPv6.
  const ipv6 = standardPorts
    ? [
        ['listen_host', '::1'],
        ['listen_try', 1],
      ]
    : [];
  return [...Object.entries(values), ...addresses, ...ipv6]
    .map(([name, value]) => `<${name} replace="replace">${value}</${name}>`)
    .join('\n  ');
}

/** A config may list several addresses, and `replace` reaches only the first. */
const removals = ({ standardPorts }: EngineResources) =>
  [...(standardPorts ? [] : otherPorts), ...Array(4).fill('listen_host')]
    .map((name) => `<${name} remove="remove"/>`)
    .join('\n  ');

const users = (modern: boolean) => `<profiles><default/><readonly><readonly>1</readonly></readonly></profiles>
  <quotas><default/></quotas>
  <users><default>
    <password/><networks><ip>127.0.0.0/8</ip><ip>::1</ip></networks>
    <profile>default</profile><quota>default</quota>${modern ? '<access_management>1</access_management>' : ''}
  </default></users>`;

function copyConfigs(from: string, to: string): void {
  for (const name of readdirSync(from)) {
    const overlay = /^users\.(xml|ya?ml)$/.test(name)
      ? 'users.d'
      : /\.(xml|ya?ml)$/.test(name)
        ? 'config.d'
        : '';
    cpSync(join(from, name), join(to, overlay, name), { recursive: true, dereference: true });
  }
}

/** Writes a server's config folder, and gives its main file. */
export async function writeConfig(resources: EngineResources, options: ConfigOptions): Promise<string> {
  const folder = join(resources.folder, 'etc');
  const root = options.modern ? 'clickhouse' : 'yandex';
  const document = (body: string) => `<${root}>\n  ${body}\n</${root}>\n`;
  const write = (files: Record<string, string>) => {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
  };
  write({
    'config.xml': document(defaults(resources)),
    'users.xml': document(users(options.modern)),
    'client.xml': '<config/>\n',
  });
  await options.prepare?.(folder);
  if (options.configs) copyConfigs(options.configs, folder);
  write({
    // `prepare` may have replaced config.xml. Replicas would then give each other a name on which nobody listens.
    // Its name sorts first, so that a cluster's file or the user's wins.
    'config.d/0-0-forkwright.xml': document('<interserver_http_host>127.0.0.1</interserver_http_host>'),
    ...resources.configFiles,
    'config.d/zzzz-forkwright-1.xml': document(removals(resources)),
    'config.d/zzzz-forkwright-2.xml': document(overrides(resources, options)),
  });
  return join(folder, 'config.xml');
}
