import { lstatSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePorts } from '../../../infra/process/ports.ts';
import type { EngineResources } from '../driver.ts';

const portMention = /(?<=port>\s*|port:\s*|(?:localhost|127\.0\.0\.\d+):)\d+/g;

/** Makes configs that were written for a server installed on the machine name this one's ports and folders. */
export async function relocate(
  configFolder: string,
  { ports, standardPorts, data, folder }: EngineResources,
): Promise<void> {
  const own = Object.values(ports);
  const [keeper, raft] = standardPorts
    ? []
    : (await freePorts(own.length + 2)).filter((port) => !own.includes(port));
  const moved: Record<string, string | number | undefined> = {
    9000: ports.tcp,
    8123: ports.http,
    9009: ports.interserver,
    9181: keeper,
    9234: raft,
    '/var/lib/clickhouse': data,
    '/var/log/clickhouse-server': folder,
    '/etc/clickhouse-server': configFolder,
  };
  const mention = new RegExp(
    [portMention.source, ...Object.keys(moved).filter((key) => key.startsWith('/'))].join('|'),
    'g',
  );
  for (const name of readdirSync(configFolder, { recursive: true, encoding: 'utf8' })) {
    const path = join(configFolder, name);
    if (!/\.(xml|ya?ml)$/.test(name) || !statSync(path, { throwIfNoEntry: false })?.isFile()) continue;
    const text = readFileSync(path, 'utf8');
    const changed = text.replace(mention, (found) => String(moved[found] ?? found));
    if (changed === text && !lstatSync(path).isSymbolicLink()) continue;
    // What is written here later must not reach the repository through a link.
    rmSync(path);
    writeFileSync(path, changed);
  }
}
