import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, UsageError } from '../infra/errors.ts';
import { platform } from '../infra/installation.ts';
import { startProcess } from '../infra/process/start.ts';
import { removeFolder } from '../infra/storage/scratch.ts';
import { parseDuration } from '../infra/text/duration.ts';
import { JobError, type Outcome } from '../jobs/context.ts';
import { type JobHost, perform } from '../jobs/perform.ts';
import { isFinished, isRed, leavesOf } from '../reports/result.ts';
import { withLogLost } from '../runs/lost-log.ts';
import { type Claim, leaseMs, type Report } from '../runs/protocol.ts';
import type { ConfigFiles } from '../workflows/config/files.ts';
import { evaluate } from '../workflows/load/evaluate.ts';
import { storeArtifacts } from './artifacts.ts';
import { watchDisk } from './disk.ts';
import { jobEnvironment } from './environment.ts';
import { fitReport } from './fit-report.ts';
import { JobLog } from './log.ts';
import { Mask } from './mask.ts';
import { CorruptNeed, receiveNeeds } from './needs.ts';
import type { Site } from './site.ts';
import { Stages } from './stages.ts';

/** For work that has nothing to hand in once it is stopped. */
const shortGraceMs = 2000;
/** For a stopped job to end its processes or its container, and hand in the tests that are done. */
const jobGraceMs = 20_000;
const logGraceMs = 10_000;

type Ending = Omit<Report, 'durationMs' | 'children'> & Pick<Outcome, 'children'>;

function endingOf(error: unknown): Ending {
  const corruptNeed = error instanceof CorruptNeed ? error.index : undefined;
  const lasting = error instanceof JobError || error instanceof UsageError;
  return { status: 'error', reason: messageOf(error), transient: !lasting, corruptNeed };
}

/** One attempt, from its claim to its report. */
export class Attempt {
  readonly #stopper = new AbortController();
  readonly #stages: Stages;
  readonly #mask: Mask;
  readonly #log: JobLog;
  readonly #folder: string;
  readonly #folders: Record<'in' | 'out' | 'tmp' | 'baseline', string>;
  /** How it ends when it was stopped or ran out of time, whatever the job itself says. */
  #stopped?: Ending;

  constructor(
    private readonly claim: Claim,
    private readonly site: Site,
  ) {
    this.#stages = new Stages(parseDuration(claim.assignment.job.timeout), this.#stopper.signal);
    this.#mask = new Mask([...Object.values(claim.assignment.secrets)]);
    this.#log = new JobLog(
      claim.lease,
      this.#mask,
      () => this.stop({ status: 'error', reason: 'it was stopped', transient: true }),
      claim.assignment.quotas.log,
    );
    this.#folder = join(site.scratch, String(claim.assignment.attemptId));
    const inside = (name: string) => join(this.#folder, name);
    this.#folders = {
      in: inside('in'),
      out: inside('out'),
      tmp: inside('tmp'),
      baseline: inside('baseline'),
    };
  }

  stop(ending: Ending): void {
    this.#stopped ??= ending;
    this.#stopper.abort();
  }

  /** Keeps the lease alive, and stops the job when the server says so or no longer knows us. */
  async #watch(done: AbortSignal): Promise<void> {
    try {
      while (!done.aborted) {
        const { stop } = await this.claim.lease.watch(done);
        if (!stop) continue;
        this.stop({ status: 'cancelled', reason: stop });
        await new Promise((resolve) => setTimeout(resolve, 1000).unref());
      }
    } catch (error) {
      if (!done.aborted) this.stop(endingOf(error));
    }
  }

  /** Each has the whole of the job's `timeout`, so that a cold workspace takes no time from the command. */
  #stage<T>(doing: string, graceMs: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const onTimeout = () => {
      const reason = `timed out after ${this.claim.assignment.job.timeout}${doing && ` while ${doing}`}`;
      this.#stopped ??= { status: 'failed', reason };
    };
    return this.#stages.run({ graceMs, onTimeout }, async ({ signal }) => {
      signal.throwIfAborted();
      return work(signal);
    });
  }

  async #work(slot: number): Promise<Outcome> {
    const { claim, site } = this;
    const { assignment, lease } = claim;
    const { job, name, matrix, shard, request, change, evaluate: source } = assignment;
    if (source) {
      const json = await this.#stage('', shortGraceMs, () => this.#evaluate(source, slot));
      return { status: 'passed', exports: { json } };
    }
    if (assignment.platform !== platform) {
      const fix = `Set pools.${assignment.pool}.platform in the config`;
      throw new JobError(`it was planned for ${assignment.platform}, and this runner is ${platform}. ${fix}`);
    }
    const [log, folders] = [this.#log.write, this.#folders];
    for (const folder of [folders.in, folders.out, folders.tmp]) mkdirSync(folder, { recursive: true });
    for (const secret of job.secrets) {
      if (!(secret in assignment.secrets))
        log(`forkwright: the secret ${secret} is not available to this run\n`);
    }
    const root = await this.#stage('preparing its workspace', shortGraceMs, (signal) =>
      site.prepare(claim, { slot, log, signal, folder: this.#folder }),
    );
    if (this.#stopped) return this.#stopped;
    const received = await this.#stage('fetching the artifacts that it needs', shortGraceMs, (signal) =>
      receiveNeeds(claim, folders, signal),
    );
    if (this.#stopped) return this.#stopped;

    let shownAt = 0;
    const hostWith = (signal: AbortSignal): JobHost => ({
      name,
      matrix,
      shard,
      request,
      change,
      root,
      log,
      signal,
      ...received,
      command: job.command,
      options: job.options,
      out: folders.out,
      tmp: folders.tmp,
      env: { ...site.env, ...jobEnvironment(assignment, folders) },
      local: assignment.origin.trust === 'local',
      trust: assignment.origin.trust,
      caches: site.caches(claim),
      spawn: startProcess,
      takeShard: (units) => lease.takeShard(units, signal),
      progress: (text) => {
        if (Date.now() - shownAt < 250) return;
        shownAt = Date.now();
        lease.progress(this.#mask.text(text)).catch(() => {});
      },
    });
    return this.#stage('', jobGraceMs, (signal) => this.#perform(hostWith(signal), slot));
  }

  #place(slot: number) {
    return { scratch: this.site.scratch, folder: this.#folder, slot };
  }

  async #evaluate(source: ConfigFiles, slot: number): Promise<string> {
    if (!this.claim.assignment.job.image) return evaluate(source);
    return (await import('./containers/bare.ts')).evaluateInContainer(source, this.#place(slot));
  }

  async #perform(host: JobHost, slot: number): Promise<Outcome> {
    const { images, ...assignment } = this.claim.assignment;
    if (!images) return perform(assignment.job, host);
    const { performWithImages } = await import('./containers/perform.ts');
    return performWithImages({ ...assignment, images }, host, this.#place(slot));
  }

  /** A red job's artifacts hold its evidence, so they are stored after a time-out too. */
  async #withArtifacts(ending: Ending): Promise<Ending> {
    if (this.#stopper.signal.aborted) return ending;
    const log = this.#log.write;
    let cutShort: AbortSignal | undefined;
    try {
      const artifacts = await this.#stage('storing its artifacts', shortGraceMs, (signal) => {
        cutShort = signal;
        return storeArtifacts(this.claim, this.#folders.out, { signal, log });
      });
      return { ...ending, artifacts };
    } catch (error) {
      const stopped = cutShort?.aborted ? this.#stopped : undefined;
      const reason = `its artifacts could not be stored: ${stopped?.reason ?? messageOf(error)}`;
      if (!isRed(ending.status)) return { ...ending, ...(stopped ?? { ...endingOf(error), reason }) };
      log(`forkwright: ${reason}\n`);
      return ending;
    }
  }

  async #withLog(ending: Ending): Promise<Ending> {
    try {
      const logBytes = await this.#stages.run({ graceMs: logGraceMs }, ({ overdue }) =>
        this.#log.close(overdue),
      );
      return { ...ending, logBytes };
    } catch (error) {
      return withLogLost(ending, messageOf(error));
    }
  }

  async #report(slot: number): Promise<Report> {
    const started = performance.now();
    const wasFull = watchDisk(dirname(this.site.scratch));
    const worked = await this.#work(slot).then(({ status, ...outcome }): Ending => {
      if (isFinished(status) && status !== 'dropped')
        return { ...outcome, status: status as Report['status'] };
      return { status: 'error', reason: `the job ended as "${status}"` };
    }, endingOf);
    const durationMs = performance.now() - started;
    let ending: Ending = this.#stopped ? { children: worked.children, ...this.#stopped } : worked;
    if (wasFull() && isRed(ending.status)) {
      const transient = this.claim.assignment.origin.trust !== 'local';
      ending = { status: 'error', transient, reason: `the runner's disk was full (${ending.reason})` };
    }
    ending = await this.#withLog(await this.#withArtifacts(ending));

    const children = this.#mask.results(ending.children ?? []);
    const unexplained = isRed(ending.status) && !leavesOf(children).some((test) => isRed(test.status));
    const info = this.#mask.text(ending.info) ?? ((unexplained && this.#log.tail) || undefined);
    return fitReport({ ...ending, durationMs, children, info, reason: this.#mask.text(ending.reason) });
  }

  /** The lease is kept alive while the job waits for its `turn`. */
  async run(slot: number, turn: Promise<unknown>): Promise<void> {
    const done = new AbortController();
    void this.#watch(done.signal);
    try {
      await Promise.race([turn, once(this.#stopper.signal, 'abort')]);
      const report = await this.#report(slot);
      // When the report is given up, the lease runs out and the server ends the attempt.
      await this.#stages.run({ graceMs: leaseMs }, ({ overdue }) => this.claim.lease.finish(report, overdue));
    } finally {
      done.abort();
    }
  }

  /** Set when work did not stop in time, and settles when it has. */
  get overdue(): Promise<unknown> | undefined {
    return this.#stages.overdue;
  }

  /** Apart from `run`, so that removing a large folder holds up no slot. */
  tidy(): Promise<void> {
    return removeFolder(this.#folder);
  }
}
