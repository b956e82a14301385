import { copyFileSync, mkdirSync, mkdtempSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts, retryOnTakenPort } from '../../infra/process/ports.ts';
import { describeExit, type Exit, type Started } from '../../infra/process/start.ts';
import { formatDuration, parseDuration } from '../../infra/text/duration.ts';
import type { SanitizerReport } from '../../reports/sanitizer.ts';
import type { ShellCommand } from '../config/fields.ts';
import { type JobCommand, type JobContext, JobError, JobFailure, type Needed } from '../context.ts';
import { filesAt, readReports, reportsFolder, reportTo } from '../processes/sanitizer-logs.ts';
import { type Script, startCommand } from '../processes/shell.ts';
import { capture } from './capture.ts';
import { clickhouseDriver } from './clickhouse/driver.ts';
import { commandDriver } from './command.ts';
import type { Answer, Driver, EngineHost, EngineResources, Program, Session } from './driver.ts';
import type { EngineConfig } from './schema.ts';
import { ServerLog } from './server-log.ts';

export interface EngineOptions extends Pick<EngineResources, 'configFiles'> {
  /** For messages and file names: `server`, `old`, `node1`. */
  name?: string;
  /** The build to take it from, such as `context.baseline.needs`. By default the job's own, or `--binary`. */
  needs?: Needed[];
  /** Another engine's `data`, to open what that one wrote. By default a new folder. */
  data?: string;
  /** More variables for the server and its clients. */
  env?: Record<string, string>;
  /** Its sanitizer reports do not fail the job. For an older build, whose faults are not the change's. */
  excused?: boolean;
  /** No other engine of the job runs at the same time, so it may have the standard ports. */
  alone?: boolean;
}

/** Why a server is gone. */
export interface Death {
  /** A sanitizer's line, or `killed by SIGSEGV`. */
  reason: string;
  info: string;
}

interface ServerProcess {
  process: Started;
  log: ServerLog;
  ended: Promise<Death & { exit: Exit }>;
}

/** One instance of the program under test. Its ports and data last through any number of stops and starts. */
export class Engine {
  readonly name: string;
  readonly data: string;
  readonly ports: EngineResources['ports'];
  /** One for each start. */
  readonly logs: ServerLog[] = [];
  readonly #reportsAt: string;
  #server?: ServerProcess;

  constructor(
    private readonly host: EngineHost,
    readonly config: EngineConfig,
    private readonly resources: EngineResources,
    readonly driver: Driver,
    private readonly options: EngineOptions,
  ) {
    [this.name, this.data, this.ports] = [resources.name, resources.data, resources.ports];
    this.#reportsAt = join(
      options.excused ? resources.folder : reportsFolder(host),
      basename(resources.folder),
    );
  }

  /** Always true for an engine with no server. */
  get alive(): boolean {
    return !this.driver.server || (this.#server?.process.alive ?? false);
  }

  get excused(): boolean {
    return this.options.excused ?? false;
  }

  /** Settles when the server that is running now has ended, for whatever reason. */
  get ended(): Promise<Death> | undefined {
    return this.#server?.ended;
  }

  /** The variables by which a script finds this engine. */
  variables(session: Session = {}): Record<string, string> {
    const reporting = reportTo(`${this.#reportsAt}-client`, this.host.env);
    return { ...reporting, ...this.driver.variables(session), ...this.options.env };
  }

  /** Runs a process that talks to the engine, and keeps what it prints. */
  readonly run = (command: JobCommand | Script, session: Session = {}): Promise<Answer> =>
    capture(this.host, { ...command, env: { ...this.variables(session), ...command.env } });

  /** Sends statements through the engine's client. A failed statement is an answer that is not `ok`. */
  async query(text: string | Uint8Array, options: Session & Omit<JobCommand, 'argv'> = {}): Promise<Answer> {
    const { database, settings, hints, test, keepTables, shellConfig, buildsClient, ...command } = options;
    const session = { database, settings, hints, test, keepTables };
    const answer = await this.run({ ...command, ...this.driver.client(text, session) }, session);
    if (answer.exit.code === 127 && /not found/.test(answer.stderr))
      throw missingProgram('query', answer.stderr);
    return answer;
  }

  async #launch(server: Program): Promise<ServerProcess> {
    const { host, resources } = this;
    const stem = `${basename(resources.folder)}-${this.logs.length + 1}`;
    const log = new ServerLog(join(resources.folder, `${stem}.log`), host.root);
    const prefix = `${this.#reportsAt}-${this.logs.push(log)}`;
    const env = { ...this.variables(), ...reportTo(prefix, host.env) };
    const process = await startCommand(host, { ...server, env, onOutput: log.write }).catch((error) => {
      log.close();
      throw error;
    });
    // Whoever awaits the process's exit must find these in the job's log already.
    const printed = process.exited.then((): SanitizerReport[] => {
      const reports = log.close();
      if (!this.options.excused) for (const { text } of reports) void host.log(`${text}\n`);
      return reports;
    });
    const ended = Promise.all([process.exited, printed]).then(async ([exit, reports]) => {
      const [report] = [...reports, ...(await readReports(filesAt(prefix), host.root).catch(() => []))];
      return { exit, reason: report?.line ?? describeExit(exit), info: report?.text ?? log.tail };
    });
    return { process, log, ended };
  }

  /** Resolves to why it did not answer before the time was up or it died. */
  async #awaitAnswer(withinMs: number): Promise<string | undefined> {
    const deadline = Date.now() + withinMs;
    for (let pause = 10; ; pause = Math.min(pause * 1.5, 250)) {
      const problem = await this.driver.probe?.(this.run, Math.max(1000, deadline - Date.now()));
      if (!this.alive) return problem ?? 'it has ended';
      if (!problem || Date.now() > deadline || this.host.signal.aborted) return problem;
      if (/: not found$/.test(problem)) throw missingProgram('ready', problem);
      await sleep(pause);
    }
  }

  /** Starts it on its data and waits until it answers. Throws `JobFailure` when it does not. */
  async start(): Promise<void> {
    const { server } = this.driver;
    const limit = parseDuration(this.config.startTimeout);
    if (server && this.alive) return;
    if (server) this.#server = await this.#launch(server);
    const problem = await this.#awaitAnswer(limit);
    if (!problem) return;
    const died = !this.alive;
    await this.kill();
    const { exit, reason, info } = (await this.#server?.ended) ?? {};
    if (died && (exit?.code === 126 || exit?.code === 127)) throw missingProgram('start', info ?? '');
    const why = died
      ? `did not start: ${reason}`
      : `was not ready after ${formatDuration(limit)}: ${problem}`;
    throw new JobFailure(`${this.title} ${why}`, info);
  }

  /** `the server`, `the server "old"`. */
  get title(): string {
    return this.name === 'server' ? 'the server' : `the server "${this.name}"`;
  }

  /** Resolves to nothing while it answers. A server that has stopped answering is killed. */
  async death(): Promise<Death | undefined> {
    const running = this.#server;
    if (!running) return undefined;
    const problem = this.alive ? await this.#awaitAnswer(parseDuration(this.config.startTimeout)) : undefined;
    if (!this.alive) return running.ended;
    if (!problem) return undefined;
    await this.kill();
    return { reason: `it stopped answering (${problem})`, info: running.log.tail };
  }

  /** SIGTERM, then SIGKILL after `stopTimeout`. Resolves to what was wrong with how it ended, if anything. */
  async stop(): Promise<Death | undefined> {
    if (!this.#server?.process.alive) return void (await this.#server?.ended);
    const limit = parseDuration(this.config.stopTimeout);
    const asked = performance.now();
    await this.#server.process.stop(limit);
    const { exit, reason, info } = await this.#server.ended;
    if (exit.signal === 'SIGKILL' && performance.now() - asked >= limit - 50)
      return { reason: `${this.title} did not stop within ${formatDuration(limit)} of SIGTERM`, info };
    const clean = exit.code === 0 || exit.code === 143 || exit.signal === 'SIGTERM';
    return clean ? undefined : { reason: `${this.title} failed while stopping: ${reason}`, info };
  }

  async kill(): Promise<void> {
    this.#server?.process.kill('SIGKILL');
    await this.#server?.ended;
  }

  async restart({ kill = false } = {}): Promise<void> {
    await (kill ? this.kill() : this.stop());
    await this.start();
  }

  /** Copies its logs to a folder such as `context.out`, as evidence. */
  keepLogs(folder: string): void {
    for (const { file } of this.logs) copyFileSync(file, join(folder, basename(file)));
  }
}

function missingProgram(field: string, output: string): JobError {
  const said = output.trim().split('\n').at(-1);
  return new JobError(
    `there is no engine binary for engine.${field} (${said}). Name its build in "needs", install it, or pass --binary`,
  );
}

/** An engine with its ports, folder and config, not yet started. */
export async function prepareEngine(host: EngineHost, config: EngineConfig, options: EngineOptions = {}) {
  const { name = 'server', needs = host.needs, configFiles } = options;
  const folder = mkdtempSync(join(host.tmp, `${name.replace(/\W/g, '_')}-`));
  const data = options.data ?? join(folder, 'data');
  mkdirSync(data, { recursive: true });
  const standardPorts =
    config.kind === 'clickhouse' && config.standardPorts && options.alone && host.ownNetwork;
  const [tcp = 0, http = 0, interserver = 0] = standardPorts ? [9000, 8123, 9009] : await freePorts(3);
  const binary = needs === host.needs ? host.request.binary : undefined;
  const ports = { tcp, http, interserver };
  const resources = { name, folder, data, needs, binary, configFiles, ports, standardPorts };
  const driver =
    config.kind === 'clickhouse'
      ? await clickhouseDriver(config, resources, host)
      : commandDriver(config, resources, host);
  return new Engine(host, config, resources, driver, options);
}

/** A running engine. Whatever is still running when the job ends is stopped then. */
export async function startEngine(host: EngineHost, config: EngineConfig, options: EngineOptions = {}) {
  const start = async () => {
    const engine = await prepareEngine(host, config, options);
    await engine.start();
    return engine;
  };
  return retryOnTakenPort(start, (error) => (error instanceof JobFailure && error.info) || '');
}

/** Runs the user's command that puts a data set into an engine. Its output goes to the log. */
export async function loadData(
  context: Pick<JobContext, 'shell'>,
  engine: Engine,
  script: ShellCommand,
  env: Record<string, string> = {},
): Promise<void> {
  const exit = await context.shell(script, { env: { ...engine.variables(), ...env } });
  if (exit.code !== 0) throw new JobFailure(`"load" ended with ${describeExit(exit)} on ${engine.title}`);
}
