import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { messageOf } from '../../infra/errors.ts';
import { freePorts } from '../../infra/process/ports.ts';
import { findProgram } from '../../infra/process/programs.ts';
import type { Driver, EngineHost } from '../engines/driver.ts';
import { Engine } from '../engines/engine.ts';
import { engineField } from '../engines/schema.ts';

const debianJar = '/usr/share/java/zookeeper.jar';

async function probe(port: number): Promise<string | undefined> {
  const socket = connect({ host: '127.0.0.1', port, timeout: 2000 });
  socket.on('timeout', () => socket.destroy(new Error('it did not answer'))).write('srvr');
  const answer = await text(socket).catch(messageOf);
  return answer.includes('Mode: ') ? undefined : answer.trim() || 'it hung up';
}

/** One ZooKeeper server on a private loopback port, not yet started. */
export async function prepareZooKeeper(host: EngineHost): Promise<Engine> {
  const java = findProgram('java', host.env.PATH);
  const classpath = host.env.ZOOKEEPER_CLASSPATH ?? (existsSync(debianJar) ? debianJar : undefined);
  if (!java || !classpath) {
    const missing = java ? `there is no ${debianJar}` : 'java is not on PATH';
    throw new Error(
      `ZooKeeper is missing: ${missing}. Install it (Debian: zookeeper), or set ZOOKEEPER_CLASSPATH`,
    );
  }
  const folder = mkdtempSync(join(host.tmp, 'zookeeper-'));
  const [data, file, [tcp = 0]] = [join(folder, 'data'), join(folder, 'zoo.cfg'), await freePorts(1)];
  const settings = [
    `dataDir=${data}`,
    `clientPort=${tcp}`,
    'clientPortAddress=127.0.0.1',
    'admin.enableServer=false',
    'tickTime=500',
    'maxSessionTimeout=600000',
    'maxClientCnxns=0',
    'forceSync=no',
  ];
  writeFileSync(file, `${settings.join('\n')}\n`);
  const small = ['-Xmx256m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-Dzookeeper.preAllocSize=1024'];
  const driver: Driver = {
    server: {
      argv: [java, ...small, '-cp', classpath, 'org.apache.zookeeper.server.ZooKeeperServerMain', file],
    },
    variables: () => ({}),
    client() {
      throw new Error('ZooKeeper takes no queries. Ask a node, such as by its system.zookeeper table');
    },
    probe: () => probe(tcp),
  };
  const resources = { name: 'zookeeper', folder, data, needs: [], ports: { tcp, http: 0, interserver: 0 } };
  return new Engine(host, engineField.parse({ kind: 'command', query: 'false' }), resources, driver, {});
}
