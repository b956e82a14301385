import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { findRow, updateRows } from '../infra/db/rows.ts';
import { matchesDigest, newToken, sha256 } from '../infra/digest.ts';
import { messageOf } from '../infra/errors.ts';
import { checksumOf } from '../infra/storage/archive.ts';
import { clip } from '../infra/text/wording.ts';
import { JobError } from '../jobs/context.ts';
import { jobAt } from '../workflows/plan/plan.ts';
import { assignmentOf, type SecretSource } from './assignment.ts';
import type { Coordinator } from './coordinator.ts';
import { finishAttempt } from './finish-attempt.ts';
import { RestartGrace } from './grace.ts';
import type { Logs } from './logs.ts';
import { withLogLost } from './lost-log.ts';
import { type Claim, type Lease, LeaseLost, leaseMsOf, type Report } from './protocol.ts';
import { keptLogEnd, overQuota, type Quotas, quotasOf, withinQuota } from './quotas.ts';
import { stateAt, storageKey } from './run.ts';
import { takeShard } from './splits.ts';

/** An attempt that a runner holds. */
export interface HeldAttempt {
  id: number;
  repo: string;
  runId: number;
  position: number;
  runner: string;
  tokenDigest: string;
  expiresAt: number;
  progress?: string;
}

interface Events {
  log: [held: HeldAttempt, bytes: Uint8Array];
  progress: [held: HeldAttempt];
}

const failure = (reason: string, transient: boolean): Report => ({
  status: 'error',
  reason,
  transient,
  durationMs: 0,
  children: [],
});

const noLongerStored = () => new JobError('they are no longer stored. Run the job that makes them again');

/** The server's side of the runners' protocol: hands out leases, and takes results only from those who hold them. */
export class Attempts extends EventEmitter<Events> {
  readonly #quotas: Quotas;
  readonly #leaseMs: number;
  readonly #grace: RestartGrace;
  readonly #held = new Map<number, HeldAttempt>();
  /** Wakes the runner that is watching an attempt. */
  readonly #watchers = new Map<number, () => void>();

  constructor(
    private readonly coordinator: Coordinator,
    readonly logs: Logs,
    private readonly secretSource: SecretSource,
  ) {
    super();
    this.setMaxListeners(0);
    this.#quotas = quotasOf(secretSource.env);
    this.#leaseMs = leaseMsOf(secretSource.env);
    this.#grace = new RestartGrace(coordinator.options.db);
    coordinator.on('change', (run, positions) => {
      for (const position of positions) {
        const { attemptId, stopping } = stateAt(run, position);
        if (stopping && attemptId) this.#watchers.get(attemptId)?.();
      }
    });
  }

  get held(): ReadonlyMap<number, Readonly<HeldAttempt>> {
    return this.#held;
  }

  /** With `pool`, an attempt of another pool is not given out. */
  async claim(id: number, runner: string, pool?: string): Promise<Claim | undefined> {
    const { db } = this.coordinator.options;
    const row = await findRow(db, 'attempts', { id });
    if (row?.status !== 'pending' || (pool ?? row.pool) !== row.pool) return undefined;
    const { repo, runId, position } = row;
    const token = newToken();
    const tokenDigest = sha256(token);

    const assignment = await this.coordinator.step(runId, (step) => {
      const state = stateAt(step.run, position);
      if (state.attemptId !== id || state.status !== 'pending') return undefined;
      try {
        const made = assignmentOf(step.run, position, id, this.secretSource);
        const running = { status: 'running', startedAt: Date.now() } as const;
        step.set(position, { ...state, ...running });
        step.write((tx) => updateRows(tx, 'attempts', { id }, { ...running, runner, tokenDigest }));
        return { ...made, repo: this.coordinator.options.folderOf?.(repo) ?? repo };
      } catch (error) {
        finishAttempt(step, position, failure(messageOf(error), false));
        return undefined;
      }
    });
    if (!assignment) return undefined;
    const held = { id, repo, runId, position, runner, tokenDigest, expiresAt: Date.now() + this.#leaseMs };
    this.#held.set(id, held);
    return { assignment: { ...assignment, quotas: this.#quotas }, token, lease: this.#leaseOn(held) };
  }

  /** The lease that a token stands for, while it lasts. */
  authorize(id: number, token: string): { held: Readonly<HeldAttempt>; lease: Lease } | undefined {
    const held = this.#held.get(id);
    return held && matchesDigest(token, held.tokenDigest) ? { held, lease: this.#leaseOn(held) } : undefined;
  }

  /** After a restart: runners get a while to show that they are still there, but for those known to be `gone`. */
  async recover(gone: (runner: string) => boolean): Promise<void> {
    const { db } = this.coordinator.options;
    const rows = await db.selectFrom('attempts').selectAll().where('status', '=', 'running').execute();
    await this.#grace.load();
    for (const { id, repo, runId, position, ...row } of rows) {
      const [runner, tokenDigest] = [row.runner ?? '', row.tokenDigest ?? ''];
      const expiresAt = Date.now() + this.#grace.msFor(id);
      const held = { id, repo, runId, position, runner, tokenDigest, expiresAt };
      this.#held.set(id, held);
      if (gone(runner)) await this.#end(held, failure('the server was restarted while it ran', true));
    }
  }

  /** Takes attempts away from runners that have gone silent. */
  async expire(now = Date.now()): Promise<void> {
    for (const held of [...this.#held.values()]) {
      if (held.expiresAt < now)
        await this.#end(held, failure(`the runner ${held.runner} stopped answering`, true));
    }
    await this.#grace.note(this.#held.values(), now);
  }

  async #end(held: HeldAttempt, report: Report): Promise<void> {
    const { id, runId, position } = held;
    const { storage, warn } = this.coordinator.options;
    // Given up first, so that of a late result and an expiry only one goes on.
    if (!this.#held.delete(id)) throw new LeaseLost();
    try {
      await this.logs.seal(id).catch(warn);
      if (report.children.length > 0)
        await storage.put(storageKey(id, 'tests.json'), JSON.stringify(report.children));
      await this.coordinator.step(runId, (step) => {
        const { attemptId, status } = stateAt(step.run, position);
        if (attemptId === id && status === 'running') finishAttempt(step, position, report);
      });
    } catch (error) {
      this.#held.set(id, held);
      throw error;
    }
    this.#watchers.get(id)?.();
  }

  async #outputOfNeed({ runId, position }: Readonly<HeldAttempt>, index: number) {
    const run = await this.coordinator.get(runId);
    const need = run && jobAt(run.plan, position).needs[index];
    return need && stateAt(run, need.position).product;
  }

  /** The storage key of the artifacts of one of an attempt's needs. */
  async neededArchive(held: Readonly<HeldAttempt>, index: number): Promise<string> {
    const product = await this.#outputOfNeed(held, index);
    const key = product && storageKey(product.attemptId, 'artifacts.tar');
    if (!key || (await this.coordinator.options.storage.size(key)) === undefined) throw noLongerStored();
    return key;
  }

  #leaseOn(held: HeldAttempt): Lease {
    const { id, position } = held;
    const { db, storage, quarantine } = this.coordinator.options;
    const archiveKey = storageKey(id, 'artifacts.tar');
    const renew = () => {
      if (!this.#held.has(id)) throw new LeaseLost();
      held.expiresAt = Date.now() + this.#leaseMs;
    };
    /** It renews nothing: that the server answers a watch does not show that the runner is still there. */
    const currentRun = async () => {
      const run = await this.coordinator.get(held.runId);
      if (!run || !this.#held.has(id)) throw new LeaseLost();
      return run;
    };
    const whyStop = async () => stateAt(await currentRun(), position).stopping;

    return {
      watch: async (signal) => {
        renew();
        let wake = () => {};
        const woken = new Promise<void>((resolve) => (wake = resolve));
        const timer = setTimeout(wake, this.#leaseMs / 3);
        signal.addEventListener('abort', wake);
        this.#watchers.set(id, wake);
        try {
          if (!(await whyStop()) && !signal.aborted) await woken;
          return signal.aborted ? {} : { stop: await whyStop() };
        } finally {
          clearTimeout(timer);
          signal.removeEventListener('abort', wake);
          if (this.#watchers.get(id) === wake) this.#watchers.delete(id);
        }
      },
      progress: async (text) => {
        renew();
        held.progress = clip(text, 200);
        this.emit('progress', held);
      },
      appendLog: async (offset, bytes) => {
        renew();
        if (offset + bytes.length > this.#quotas.log + 2 * keptLogEnd)
          throw new JobError('its log is over the limit');
        await this.logs.write(id, offset, bytes);
        this.emit('log', held, bytes);
      },
      takeShard: async (units) => {
        renew();
        const run = await currentRun();
        return takeShard(db, run, jobAt(run.plan, position), units);
      },
      download: async (index) => {
        renew();
        const archive = await storage.get(await this.neededArchive(held, index));
        if (!archive) throw noLongerStored();
        return archive;
      },
      upload: async (archive) => {
        renew();
        await storage.put(archiveKey, Readable.from(withinQuota(archive, this.#quotas.artifacts)));
      },
      finish: async (report) => {
        renew();
        if (report.corruptNeed !== undefined && (await this.#discardIfCorrupt(held, report.corruptNeed))) {
          return this.#end(held, failure(`${report.reason}. The next run makes them anew`, false));
        }
        const stored = report.artifacts && (await storage.size(archiveKey));
        if (stored && stored > this.#quotas.artifacts) {
          await storage.remove(archiveKey);
          const { message } = overQuota(this.#quotas.artifacts);
          return this.#end(held, failure(`its artifacts could not be stored: ${message}`, false));
        }
        const whole = stored === report.artifacts?.size;
        const ending = whole
          ? await this.#withLogChecked(id, report)
          : failure('its artifacts did not arrive whole', true);
        await this.#end(held, await quarantine(await currentRun(), position, ending));
      },
    };
  }

  /** The spool may have lost the end of a log after it was written, which no later write would show. */
  async #withLogChecked(id: number, report: Report): Promise<Report> {
    if (!report.logBytes || (await this.logs.size(id)) >= report.logBytes) return report;
    return withLogLost(report, 'the server lacks its end');
  }

  /** The server checks for itself before it removes what others read. With the archive gone, its cache entry is a miss. */
  async #discardIfCorrupt(held: HeldAttempt, index: number): Promise<boolean> {
    const { storage } = this.coordinator.options;
    const product = await this.#outputOfNeed(held, index);
    if (!product?.artifacts) return false;
    const key = storageKey(product.attemptId, 'artifacts.tar');
    const archive = await storage.get(key);
    if (!archive || (await checksumOf(archive)).sha256 === product.artifacts.sha256) return false;
    await storage.remove(key);
    return true;
  }
}
