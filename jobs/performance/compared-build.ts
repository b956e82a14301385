import { removeFolder } from '../../infra/storage/scratch.ts';
import { parseDuration } from '../../infra/text/duration.ts';
import { clip } from '../../infra/text/wording.ts';
import { type JobContext, JobError, JobFailure } from '../context.ts';
import type { FailedRun, StatementRun, TimedRun } from '../engines/driver.ts';
import { type Engine, loadData, startEngine } from '../engines/engine.ts';
import { addUp, timeStatement } from '../engines/stopwatch.ts';
import type { Side } from './judge.ts';
import type { PerformanceOptions } from './kind.ts';
import type { TestFile } from './queries.ts';
import { timeScript } from './shell-query.ts';
import type { Work } from './test.ts';

/** One of the two builds. After a crash or a time-out it starts afresh, so that one query does not spoil the rest. */
export class ComparedBuild {
  #engine?: Engine;
  /** The file whose setup it has run, and how that failed. */
  #entered?: { file: TestFile; failure?: FailedRun };
  #sessions = 0;

  constructor(
    private readonly context: JobContext<PerformanceOptions>,
    private readonly side: Side,
  ) {}

  async start(): Promise<Engine> {
    if (this.#engine) return this.#engine;
    const { context, side } = this;
    const { engine: config, load } = context.options;
    const older = side === 'old' ? { needs: context.baseline?.needs ?? [], excused: true } : {};
    try {
      const engine = await startEngine(context, config, { name: side, ...older });
      if (load) await loadData(context, engine, load);
      this.#engine = engine;
      return engine;
    } catch (error) {
      // What the old build cannot do is no fault of the change.
      if (side === 'new' || !(error instanceof JobFailure)) throw error;
      if (error.info) await context.log(`${error.info}\n`);
      throw new JobError(`there is nothing to compare with: ${error.message}`);
    }
  }

  async #send(
    statement: string,
    settings: TestFile['settings'],
    time = timeStatement,
  ): Promise<StatementRun> {
    const { options, signal, out } = this.context;
    const engine = await this.start();
    const timeoutMs = parseDuration(options.queryTimeout);
    const ran = await time(engine, statement, {
      settings,
      timeoutMs,
      signal,
      session: `s${this.#sessions}`,
    });
    signal.throwIfAborted();
    if (!('error' in ran)) return ran;
    const death = ran.timedOut ? undefined : await engine.death();
    if (!ran.timedOut && !death) return ran;
    await engine.kill();
    engine.keepLogs(out);
    await removeFolder(engine.data);
    [this.#engine, this.#entered] = [undefined, undefined];
    return death ? { error: `the server died: ${death.reason}\n${death.info}` } : ran;
  }

  /** Runs a file's setup, unless that has been done. Resolves to how it failed. */
  async enter(file: TestFile): Promise<FailedRun | undefined> {
    if (this.#entered?.file === file) return this.#entered.failure;
    this.#sessions++;
    // The setup may count on these having run. They fail where there is nothing to drop.
    for (const statement of file.teardown) await this.#send(statement, file.settings);
    let failure: FailedRun | undefined;
    for (const statement of file.setup) {
      const ran = await this.#send(statement, file.settings);
      if (!('error' in ran)) continue;
      failure = { error: `in its setup: ${ran.error}\n\n${clip(statement, 2000)}` };
      break;
    }
    this.#entered = { file, failure };
    return failure;
  }

  async run(file: TestFile, { statements, shell }: Work): Promise<StatementRun> {
    const failure = await this.enter(file);
    if (failure) return failure;
    const runs: TimedRun[] = [];
    for (const statement of statements) {
      const ran = await this.#send(statement, file.settings, shell && timeScript);
      if ('error' in ran) return ran;
      runs.push(ran);
    }
    return addUp(runs);
  }

  /** An engine that cannot be asked is taken to have it. */
  async hasTable(table: string): Promise<boolean> {
    const { driver } = await this.start();
    const found = await driver.hasTable?.(table).catch(() => false);
    this.context.signal.throwIfAborted();
    return found ?? true;
  }

  async leave(): Promise<void> {
    const file = this.#entered?.file;
    for (const statement of file?.teardown ?? []) {
      if (!this.#engine) break;
      const ran = await this.#send(statement, file?.settings ?? {});
      if ('error' in ran)
        await this.context.log(
          `${file?.name}: a drop_query failed on the ${this.side} build: ${ran.error}\n`,
        );
    }
    this.#entered = undefined;
  }
}
