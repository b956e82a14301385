import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { freePorts } from '../../infra/process/ports.ts';
import { Forkwright, runnerToken } from '../support/forkwright.ts';
import { cli, type Launched, launch } from '../support/processes.ts';
import { startRedis } from '../support/redis.ts';
import { canFillDisks, withSmallDisk } from '../support/small-disk.ts';
import { GitHub } from '../support/stand-in.ts';

export interface RunnerProcess extends Launched {
  name: string;
  data: string;
}

/** A server, Redis and three runners, each a real process, beside the stand-in. */
export class World {
  github: GitHub;
  forkwright: Forkwright;
  redis: Awaited<ReturnType<typeof startRedis>>;
  server: Launched;
  readonly runners: RunnerProcess[] = [];
  readonly #servers: Launched[] = [];
  readonly #everyRunner: Launched[] = [];
  #stopped = false;

  constructor(
    readonly folder: string,
    readonly serverFlags: string[],
    readonly serverEnv: object = {},
  ) {}

  async start(seed: (github: GitHub) => void) {
    this.github = await GitHub.start(join(this.folder, 'github'));
    seed(this.github);
    this.redis = await startRedis();
    this.forkwright = new Forkwright(this.github, this.folder, (await freePorts(1))[0]);
    await this.startServer();
    await Promise.all([0, 1, 2].map((index) => this.startRunner(index)));
  }

  async startServer() {
    const env = { ...this.serverEnv, REDIS_URL: this.redis.url };
    this.server = await this.forkwright.spawnServer(env, this.serverFlags);
    this.#servers.push(this.server);
  }

  /** The first runner has a small disk of its own. */
  async startRunner(index: number) {
    const [name, data] = [
      `runner-${index}-${this.#everyRunner.length}`,
      join(this.folder, `runner-${index}`),
    ];
    mkdirSync(data, { recursive: true });
    const confined = index === 0 && canFillDisks ? withSmallDisk(data, '160m') : [];
    const flags = ['--server', this.forkwright.url, '--data', data, '--name', name, '--slots', '2'];
    const runner = launch([...confined, process.execPath, cli, 'runner', ...flags], {
      env: { FORKWRIGHT_RUNNER_TOKEN: runnerToken },
    });
    this.runners[index] = Object.assign(runner, { name, data });
    this.#everyRunner.push(runner);
    await runner.printed(/is taking jobs/);
  }

  /** Reads the server's database, whether or not the server is up. */
  rows(query: string, ...values: unknown[]): any[] {
    const db = new Sqlite(join(this.forkwright.data, 'forkwright.db'), { timeout: 15_000 });
    try {
      return db.prepare(query).all(...values);
    } finally {
      db.close();
    }
  }

  async until(what: string, look: () => unknown, limitMs = 300_000): Promise<void> {
    for (const deadline = Date.now() + limitMs; !(await look()); await sleep(200)) {
      if (Date.now() > deadline || this.#stopped) throw new Error(`Gave up waiting for ${what}`);
    }
  }

  /** All that the servers and the runners have logged. */
  get log(): string {
    return [...this.#servers, ...this.#everyRunner].map(({ output }) => output.stderr).join('');
  }

  /** Ends every wait. */
  giveUp() {
    this.#stopped = true;
  }

  async stop() {
    this.giveUp();
    await Promise.all(this.#everyRunner.map((runner) => runner.stop('SIGKILL')));
    await this.forkwright?.stop();
    await Promise.all([this.github?.stop(), this.redis?.stop()]);
  }
}
