import { UsageError } from '../../infra/errors.ts';
import { finalReason } from '../../infra/forge/errors.ts';
import type { Forge, Notice, PullRequest } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { suggest } from '../../infra/text/wording.ts';
import { whenDue } from '../../revisions/events/schedule.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { syncBranchOf, type UpstreamConfig } from '../../workflows/config/upstream.ts';
import { type BranchMapping, mappingsOf } from '../branch-mapping.ts';
import { updateInventory } from '../inventory.ts';
import { SyncStore } from '../store.ts';
import { type Connection, Upstream } from '../upstream.ts';
import { problemStatus, type SyncMode } from './decide.ts';
import { type SyncOutcome, syncBranch } from './sync-branch.ts';

export interface SyncerOptions {
  /** Separate, so that listing years of patches never delays a sync. */
  lanes: { syncs: Reconciler; inventories: Reconciler };
  /** How often each branch is compared with upstream when nothing else causes it. */
  checkEveryMs: number;
  /** The forge client of a repository that this server serves. */
  forgeOf(name: string): Forge | undefined;
  signingKey?: string;
  /** Called when a branch's status or inventory has been stored. */
  changed(): void;
}

function configIn(name: string, { config, problem, defaultBranch }: Policy): UpstreamConfig {
  if (problem) throw new UsageError(`The config of ${defaultBranch} is wrong: ${problem.message}`);
  if (config.upstream) return config.upstream;
  throw new UsageError(
    `${name} has no upstream. Add upstream: { repository: "owner/name" } to the config of ${defaultBranch}.`,
  );
}

/** All that a branch's status depends on in the fork. While it is unchanged, only upstream can change the status. */
function fingerprintOf({ config, branches }: Policy, branch: string, tips?: SyncOutcome['tips']): string {
  const syncTip = config.upstream && branches.get(syncBranchOf(config.upstream, branch));
  return JSON.stringify([config.upstream, tips ?? [branches.get(branch), syncTip]]);
}

/** Keeps one fork's branches level with upstream, and stores their status. */
export class Syncer {
  readonly store: SyncStore;
  readonly #mutex = new KeyedMutex<string>();
  readonly #lastChecks = new Map<string, { fingerprint: string; pullRequest?: number; at: number }>();
  #cached?: { key: string; upstream: Upstream; at: number };

  constructor(
    readonly repository: Repository,
    private readonly options: SyncerOptions,
  ) {
    this.store = new SyncStore(repository);
  }

  /** The pull request that the last sync opened for a branch. */
  async pullInto(branch: string): Promise<number | undefined> {
    return (await this.store.get(branch, 'goal'))?.pullRequest;
  }

  /** Upstream's refs, at most `ageMs` old. */
  async #upstream(config: UpstreamConfig, ageMs: number): Promise<Upstream> {
    const [key, at] = [`${config.repository} ${config.url}`, Date.now()];
    if (this.#cached?.key === key && at - this.#cached.at < ageMs) return this.#cached.upstream;
    const upstream = await Upstream.open(this.repository, config, this.options.forgeOf(config.repository));
    this.#cached = { key, upstream, at };
    return upstream;
  }

  /** The config and upstream's refs as they are now. */
  async connect(): Promise<Connection> {
    await this.repository.mirror.update();
    const policy = await this.repository.policy();
    const config = configIn(this.repository.name, policy);
    return { repository: this.repository, policy, config, upstream: await this.#upstream(config, 0) };
  }

  /** Syncs these branches, or all that are mapped. One that is refused does not stop the others. */
  async sync(branches: readonly string[] = [], { dryRun = false } = {}) {
    const connection = await this.connect();
    const { policy, config, upstream } = connection;
    const mappings = mappingsOf(policy, config, upstream.refs.defaultBranch);
    const mapped = mappings.map(({ branch }) => branch);
    const literal = (config.branches ?? []).map(({ name }) => name).filter((name) => !/[*?[{!(]/.test(name));
    for (const branch of branches.length > 0 ? branches : literal) {
      if (!policy.branches.has(branch))
        throw new UsageError(
          `${this.repository.name} has no branch "${branch}". ${suggest(branch, mapped)}`.trim(),
        );
      if (!mapped.includes(branch))
        throw new UsageError(
          `"${branch}" follows nothing of upstream's. Add it to upstream.branches in the config.`,
        );
    }
    const statuses = [];
    for (const mapping of mappings) {
      if (branches.length > 0 && !branches.includes(mapping.branch)) continue;
      const asked = { ...mapping, optional: mapping.optional && branches.length === 0 };
      const work = () => this.#syncBranch(connection, asked, dryRun ? 'dryRun' : 'start');
      statuses.push(await this.#mutex.run(mapping.branch, work));
    }
    return statuses;
  }

  async #record(policy: Policy, { status, tips }: SyncOutcome) {
    const [{ branch, pullRequest }, at] = [status, Date.now()];
    await this.store.set(branch, 'standing', { ...status, checkedAt: at });
    this.#lastChecks.set(branch, { fingerprint: fingerprintOf(policy, branch, tips), pullRequest, at });
    this.options.changed();
    return { ...status, checkedAt: at };
  }

  async #syncBranch(connection: Connection, mapping: BranchMapping, mode: SyncMode) {
    const { signingKey, lanes, changed } = this.options;
    const { branch } = mapping;
    this.#lastChecks.delete(branch);
    const outcome = await syncBranch(connection, mapping, mode, signingKey).catch((error) => {
      const problem = finalReason(error);
      if (problem) return { status: problemStatus(branch, 'refused', problem) };
      // The sync continues in the background, though its caller gets the error.
      if (mode === 'start') this.#ask(branch);
      throw error;
    });
    const status = await this.#record(connection.policy, outcome);
    // A dry run does not advance a sync that is under way, so that one still needs its check.
    if (mode === 'dryRun' && (await this.store.get(branch, 'goal'))) this.#lastChecks.delete(branch);
    const { follows } = status;
    if (follows) {
      lanes.inventories.ask(`${this.repository.name} patches of ${branch}`, () =>
        updateInventory(connection, mapping, follows).then(changed),
      );
    }
    return status;
  }

  #isCurrent(policy: Policy, branch: string): boolean {
    const last = this.#lastChecks.get(branch);
    return (
      last?.fingerprint === fingerprintOf(policy, branch) && Date.now() - last.at < this.options.checkEveryMs
    );
  }

  async #continue(branch: string): Promise<void> {
    const { repository } = this;
    const policy = await repository.policy();
    const config = policy.config.upstream;
    if (!config || this.#isCurrent(policy, branch)) return;
    try {
      // A busy fork's own pushes are no reason to ask upstream again each time.
      const upstream = await this.#upstream(config, this.options.checkEveryMs / 2);
      const mapping = mappingsOf(policy, config, upstream.refs.defaultBranch).find(
        (each) => each.branch === branch,
      );
      if (mapping) await this.#syncBranch({ repository, policy, config, upstream }, mapping, 'continue');
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      await this.#record(policy, { status: problemStatus(branch, 'refused', error.message) });
    }
  }

  /** `closed` is a pull request that was closed. That moves no branch, so the fingerprint does not show it. */
  #ask(branch: string, closed?: number): void {
    this.options.lanes.syncs.ask(`${this.repository.name} sync of ${branch} ${closed ?? ''}`, () =>
      this.#mutex.run(branch, () => {
        if (closed && this.#lastChecks.get(branch)?.pullRequest === closed) this.#lastChecks.delete(branch);
        return this.#continue(branch);
      }),
    );
  }

  /** The branches that the config maps. Asks nothing of upstream. */
  branchesOf(policy: Policy): string[] {
    const config = policy.config.upstream;
    return config ? mappingsOf(policy, config, '').map(({ branch }) => branch) : [];
  }

  /** For a push, the mirror has been brought up to date. */
  async notice(notice: Notice): Promise<void> {
    if (notice.kind !== 'push' && !(notice.kind === 'pullRequest' && notice.action === 'closed')) return;
    const policy = await this.repository.policy();
    for (const branch of this.branchesOf(policy)) {
      if (notice.kind === 'push') {
        if (!this.#isCurrent(policy, branch)) this.#ask(branch);
      } else if ((await this.store.get(branch, 'goal'))?.pullRequest === notice.number)
        this.#ask(branch, notice.number);
    }
  }

  sweep(policy: Policy, open: readonly PullRequest[]): void {
    const { repository, options } = this;
    for (const branch of this.branchesOf(policy)) {
      const number = this.#lastChecks.get(branch)?.pullRequest;
      if (number && !open.some((pull) => pull.number === number)) this.#ask(branch, number);
      else if (!this.#isCurrent(policy, branch)) this.#ask(branch);
    }
    const schedule = policy.config.upstream?.schedule;
    if (!schedule) return;
    options.lanes.syncs.ask(`${repository.name} scheduled sync`, () =>
      whenDue(repository, 'sync', schedule, () => this.sync()),
    );
  }
}
