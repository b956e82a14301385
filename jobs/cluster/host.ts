import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Started, startProcess } from '../../infra/process/start.ts';
import { removeFolder } from '../../infra/storage/scratch.ts';
import type { EngineHost } from '../engines/driver.ts';
import type { EngineConfig } from '../engines/schema.ts';

/** Holds what an `integration` job tells the clusters that its tests start. */
export const jobVariable = 'FORKWRIGHT_CLUSTER';

type Job = Partial<Pick<EngineHost, 'root' | 'needs' | 'request'> & { engine: EngineConfig }>;

/** Stands in for a job in a test's own process, with or without a real job around it. */
export class ClusterHost {
  readonly job: Job = JSON.parse(process.env[jobVariable] ?? '{}');
  // In a job the engines use its folder, so that their sanitizers' reports fail it whatever a retry shows.
  readonly #jobTmp = this.job.root && process.env.FORKWRIGHT_TMP;
  readonly tmp = this.#jobTmp || mkdtempSync(join(tmpdir(), 'forkwright-cluster-'));
  /** Each running process, and the node that it belongs to. */
  readonly processes = new Map<Started, string>();
  readonly #killAll = () => {
    for (const started of this.processes.keys()) started.kill('SIGKILL');
  };

  constructor(private readonly binary?: string) {
    process.on('exit', this.#killAll);
  }

  of(node: string): EngineHost {
    const { root = process.cwd(), needs = [], request } = this.job;
    const env = process.env as Record<string, string>;
    return {
      root,
      needs,
      env,
      tmp: this.tmp,
      signal: new AbortController().signal,
      request: { binary: this.binary ? resolve(this.binary) : request?.binary },
      log: (text) => void process.stderr.write(text),
      start: async (command) => {
        const started = await startProcess({ cwd: root, ...command, env: { ...env, ...command.env } });
        this.processes.set(started, node);
        void started.exited.then(() => this.processes.delete(started));
        return started;
      },
    };
  }

  async close(): Promise<void> {
    this.#killAll();
    await Promise.all([...this.processes.keys()].map((started) => started.exited));
    process.off('exit', this.#killAll);
    if (!this.#jobTmp) await removeFolder(this.tmp);
  }
}
