import { setTimeout as sleep } from 'node:timers/promises';
import { listSome } from '../../infra/text/wording.ts';
import { isRed, type Result } from '../../reports/result.ts';
import { JobFailure } from '../context.ts';
import type { Death, Engine } from '../engines/engine.ts';
import type { ExecuteOptions } from './execute.ts';
import type { Test } from './suite.ts';
import { turnOf } from './tags.ts';

/** One run of a test. */
export interface TestRun {
  test: Test;
  round: number;
}

export interface Work {
  workers: number;
  signal: AbortSignal;
  log(text: string): unknown;
  /** A new engine on new data, set up for tests. */
  start(): Promise<Engine>;
  run(engine: Engine, testRun: TestRun, dropping?: ExecuteOptions['dropping']): Promise<Result>;
  /** Called once for each run that gets a verdict, or twice when it is later found to have killed the server. */
  record(testRun: TestRun, result: Result): void;
  /** What is wrong with a living server on which the tests have ended, if anything. */
  examine(engine: Engine): Promise<Death | undefined>;
  /** A run that has become pointless is left out. */
  wanted(testRun: TestRun): boolean;
}

/** A server may die a moment after it has answered. */
const lingerMs = 200;
const mostDeaths = 5;

/** Runs tests on a server that may die under them, and finds out which of them is to blame. */
export class Workers {
  /** What went wrong with the server. The first is the job's reason. */
  readonly troubles: Death[] = [];
  readonly engines: Engine[] = [];

  constructor(private readonly work: Work) {}

  async #living(): Promise<Engine> {
    const last = this.engines.at(-1);
    if (last?.alive) return last;
    const engine = await this.work.start();
    this.engines.push(engine);
    return engine;
  }

  /** Takes tests from the queue until it is empty or the server has died. */
  async #drain(engine: Engine, queue: TestRun[], workers: number) {
    const { work } = this;
    const [caught, lastDone]: [TestRun[], TestRun[]] = [[], []];
    const drops: Promise<unknown>[] = [];
    const worker = async (index: number) => {
      // Beside other workers no test has the server to itself, so it need not wait for the last one's database to go.
      const dropping = async (dropped: Promise<unknown>) => {
        await drops[index];
        drops[index] = dropped;
      };
      while (engine.alive && !work.signal.aborted) {
        const testRun = queue.shift();
        if (!testRun) return;
        if (!work.wanted(testRun)) continue;
        const result = await work.run(engine, testRun, workers > 1 ? dropping : undefined);
        if (work.signal.aborted) return;
        if (!engine.alive || (isRed(result.status) && (await engine.death()))) caught.push(testRun);
        else {
          work.record(testRun, result);
          lastDone[index] = testRun;
        }
      }
    };
    await Promise.all(Array.from({ length: workers }, (_, index) => worker(index)));
    if (!work.signal.aborted) await Promise.all(drops);
    const death = work.signal.aborted ? undefined : await engine.death();
    return death && { death, caught, lastDone: lastDone.filter(Boolean) };
  }

  /** Runs each suspect alone on a sound server. Gives whether one of them killed it again. */
  async #tryAlone(suspects: TestRun[]): Promise<boolean> {
    const { work } = this;
    let found = false;
    for (const testRun of suspects) {
      const engine = await this.#living();
      const result = await work.run(engine, testRun);
      await sleep(lingerMs);
      const death = await engine.death();
      if (work.signal.aborted) return true;
      if (death) {
        found = true;
        this.troubles.push({ ...death, reason: `${testRun.test.name} killed the server: ${death.reason}` });
      }
      work.record(
        testRun,
        death
          ? { ...result, status: 'failed', reason: `it killed the server: ${death.reason}`, info: death.info }
          : result,
      );
    }
    return found;
  }

  async #inquire({
    death,
    caught,
    lastDone,
  }: {
    death: Death;
    caught: TestRun[];
    lastDone: TestRun[];
  }): Promise<void> {
    const names = (testRuns: TestRun[]) =>
      listSome([...new Set(testRuns.map((testRun) => testRun.test.name))], 10);
    this.work.log(
      `forkwright: the server died (${death.reason}). Trying each test that was running, alone\n`,
    );
    if ((await this.#tryAlone(caught)) || (await this.#tryAlone(lastDone))) return;
    const during =
      caught.length > 0 ? ` during ${names(caught)}` : lastDone.length > 0 ? ` after ${names(lastDone)}` : '';
    this.troubles.push({
      ...death,
      reason: `the server died${during}, and no test alone kills it: ${death.reason}`,
    });
  }

  async run(testRuns: readonly TestRun[]): Promise<void> {
    const groups = [0, 1, 2].map((turn) => ({
      queue: testRuns.filter(({ test }) => turnOf(test.tags) === turn),
      workers: turn === 0 ? this.work.workers : 1,
    }));
    let latest: Death | undefined;
    try {
      for (const { queue, workers } of groups) {
        while (
          queue.some(this.work.wanted) &&
          !this.work.signal.aborted &&
          this.troubles.length < mostDeaths
        ) {
          const accident = await this.#drain(await this.#living(), queue, workers);
          latest = accident?.death;
          if (accident) await this.#inquire(accident);
        }
      }
    } catch (error) {
      if (this.work.signal.aborted) return;
      if (!(error instanceof JobFailure) || !latest) throw error;
      this.troubles.push({
        ...latest,
        reason: `the server died (${latest.reason}), and then ${error.message}`,
      });
    }
    const last = this.engines.at(-1);
    const ailment = last?.alive ? await this.work.examine(last) : undefined;
    if (ailment) this.troubles.push(ailment);
    // A sanitizer looks for leaks at exit, so the server must get there.
    const unclean = await last?.stop();
    if (unclean) this.troubles.push(unclean);
  }
}
