import { mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { z } from 'zod';
import { messageOf } from '../../infra/errors.ts';
import { retryOnTakenPort } from '../../infra/process/ports.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import { suggest } from '../../infra/text/wording.ts';
import { type Engine, prepareEngine } from '../engines/engine.ts';
import { type EngineConfig, engineField } from '../engines/schema.ts';
import { filesAt, readReports, reportsFolder } from '../processes/sanitizer-logs.ts';
import { ClusterHost } from './host.ts';
import { type Cut, Network } from './network.ts';
import { ClusterNode, millisecondsIn } from './node.ts';
import {
  clickhouseClusterConfig,
  openLinks,
  openReplicaPorts,
  peerVariables,
  replicaHost,
} from './wiring.ts';
import { prepareZooKeeper } from './zookeeper.ts';

export interface NodeOptions {
  /** In place of the cluster's. */
  engine?: z.input<typeof engineField>;
  /** For ClickHouse: more files for its config folder, by path, such as `config.d/storage.xml`. */
  configs?: Record<string, string>;
  /** More variables for its server and clients. */
  env?: Record<string, string>;
}

export interface ClusterOptions<Name extends string> {
  /** As in a job. By default the job's own, or else ClickHouse. */
  engine?: z.input<typeof engineField>;
  nodes: Record<Name, NodeOptions>;
  /** `sessionTimeout` is how long a killed replica stays registered: `"10s"` unless set. */
  zookeeper?: boolean | { sessionTimeout?: string };
  /** As `--binary`. By default the job's build, or else `PATH`. */
  binary?: string;
}

function checkedEngine(engine: unknown): EngineConfig {
  const parsed = engineField.safeParse(engine);
  if (!parsed.success) throw new Error(`startCluster: "engine" is wrong.\n${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

export class Cluster<Name extends string = string> {
  readonly nodes = {} as Record<Name, ClusterNode>;
  zookeeper?: ClusterNode;
  readonly #engines = new Map<string, Engine>();
  readonly #network = new Network();
  readonly #host: ClusterHost;
  #stopped?: Promise<void>;

  constructor(private readonly options: ClusterOptions<Name>) {
    const names = Object.keys(options.nodes ?? {});
    const wrong = names.find((name) => !/^[a-z][a-z0-9_]*$/.test(name) || name === 'zookeeper');
    if (names.length === 0)
      throw new Error('startCluster: "nodes" is empty. Write { nodes: { a: {}, b: {} } }');
    if (wrong !== undefined) {
      throw new Error(
        `startCluster: "${wrong}" cannot name a node. Use a-z, 0-9 and "_", and not "zookeeper"`,
      );
    }
    this.#host = new ClusterHost(options.binary);
  }

  async #prepare(): Promise<void> {
    const { nodes, engine = this.#host.job.engine ?? { kind: 'clickhouse' }, zookeeper } = this.options;
    const sessionMs = millisecondsIn((typeof zookeeper === 'object' && zookeeper.sessionTimeout) || '10s');
    const names = [...Object.keys(nodes), ...(zookeeper ? ['zookeeper'] : [])];
    const links = new Map<string, Awaited<ReturnType<typeof openLinks>>>();
    // The proxies take their ports first, so that none takes one that a server is about to bind.
    for (const name of Object.keys(nodes))
      links.set(name, await openLinks(this.#network, name, names, this.#engines));
    for (const [name, peers] of links) {
      const own = nodes[name as Name];
      const prepared = await prepareEngine(this.#host.of(name), checkedEngine(own.engine ?? engine), {
        name,
        env: { ...peerVariables(name, peers), ...own.env },
        configFiles: { ...clickhouseClusterConfig(name, peers, sessionMs), ...own.configs },
      });
      this.#engines.set(name, prepared);
      this.nodes[name as Name] = new ClusterNode(prepared);
      if (prepared.driver.replicates) await openReplicaPorts(this.#network, this.#host, prepared);
      else if (own.configs)
        throw new Error(`startCluster: "configs" of "${name}" is for ClickHouse. Use "env"`);
    }
    if (!zookeeper) return;
    const keeper = await prepareZooKeeper(this.#host.of('zookeeper'));
    this.#engines.set('zookeeper', keeper);
    this.zookeeper = new ClusterNode(keeper);
  }

  static async start<Name extends string>(options: ClusterOptions<Name>): Promise<Cluster<Name>> {
    return retryOnTakenPort(async () => {
      const cluster = new Cluster(options);
      try {
        await cluster.#prepare();
        await cluster.zookeeper?.start();
        await Promise.all(Object.values<ClusterNode>(cluster.nodes).map((node) => node.start()));
        return cluster;
      } catch (error) {
        await cluster.stop().catch(() => {});
        throw error;
      }
    }, messageOf);
  }

  #set(a: string | undefined, b: string | undefined, cut?: Cut): void {
    const all = [...this.#engines.keys()];
    for (const name of [a, b]) {
      if (name !== undefined && !all.includes(name))
        throw new Error(`There is no node "${name}". ${suggest(name, all)}`);
    }
    const replicates = (name: string) => this.zookeeper && this.#engines.get(name)?.driver.replicates;
    for (const one of a ? [a] : all) {
      for (const other of b ? [b] : all.filter((name) => name !== one)) {
        if (cut && !replicaHost && replicates(one) && replicates(other)) {
          throw new Error('The link between ClickHouse replicas can be cut on Linux only');
        }
        this.#network.set(one, other, cut);
      }
    }
  }

  /** Cuts the link between two nodes, both ways. With `silent`, connections hang and are not reset. */
  cut(a: Name | 'zookeeper', b: Name | 'zookeeper', { silent = false } = {}): void {
    this.#set(a, b, silent ? 'silent' : 'reset');
  }

  /** Cuts all of a node's links. */
  isolate(node: Name | 'zookeeper', { silent = false } = {}): void {
    this.#set(node, undefined, silent ? 'silent' : 'reset');
  }

  /** Heals one link, all of a node's, or all. */
  heal(a?: Name | 'zookeeper', b?: Name | 'zookeeper'): void {
    this.#set(a, b);
  }

  async #stop(): Promise<void> {
    const all = [...Object.values<ClusterNode>(this.nodes), ...(this.zookeeper ? [this.zookeeper] : [])];
    const ends = await Promise.allSettled(all.map((node) => node.finish()));
    this.#network.close();
    const problems = ends.flatMap((end) => (end.status === 'rejected' ? messageOf(end.reason) : []));
    for (const engine of this.#engines.values()) {
      const folder = dirname(engine.data);
      const own = (file: string) => basename(file).startsWith(`${basename(folder)}-`);
      const reports = await readReports(filesAt(`${reportsFolder(this.#host)}/`).filter(own), process.cwd());
      problems.push(...reports.map(({ text }) => `${engine.name}: ${text}`));
      if (this.#host.job.root && process.env.FORKWRIGHT_OUT) {
        const logs = join(process.env.FORKWRIGHT_OUT, 'cluster-logs');
        mkdirSync(logs, { recursive: true });
        engine.keepLogs(logs);
      }
      await removeFolder(folder);
    }
    await this.#host.close();
    if (problems.length > 0) throw new Error(problems.join('\n\n'));
  }

  /** Ends every node and removes its data. Rejects when one had died by itself or left a sanitizer's report. */
  stop(): Promise<void> {
    this.#stopped ??= this.#stop();
    return this.#stopped;
  }
}
