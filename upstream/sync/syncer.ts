import { UsageError } from '../../infra/errors.ts';
import { finalReason } from '../../infra/forge/errors.ts';
import type { Forge, Notice, PullRequest } from '../../infra/forge/forge.ts';
import { KeyedMutex } from '../../infra/keyed-mutex.ts';
import type { Reconciler } from '../../infra/reconciler.ts';
import { suggest } from '../../infra/text/wording.ts';
import { whenDue } from '../../revisions/events/schedule.ts';
import type { Policy, Repository } from '../../revisions/repository.ts';
import { syncBranchOf, type UpstreamConfig } from '../../workflows/config/upstream.ts';
import { type Mapping, mappingsOf } from '../branch-mapping.ts';
import { takeInventory } from '../inventory.ts';
import { type Standing, SyncStore } from '../store.ts';
import { Upstream } from '../upstream.ts';
import { type Look, look, type Outcome, withNothing } from './sync-branch.ts';

export interface SyncerOptions {
  /** Apart, so that listing years of patches never holds up a sync. */
  lanes: { syncs: Reconciler; inventories: Reconciler };
  /** How often upstream is asked what it has, when nothing else prompts a look. */
  lookEveryMs: number;
  /** The client of a repository that this server looks after. */
  clientOf(name: string): Forge | undefined;
  signingKey?: string;
  /** Called when something new is known of a branch. */
  changed(): void;
}

interface Connection {
  policy: Policy;
  config: UpstreamConfig;
  source: Upstream;
}

function configIn(name: string, { config, problem, defaultBranch }: Policy): UpstreamConfig {
  if (problem) throw new UsageError(`The config of ${defaultBranch} is wrong: ${problem.message}`);
  if (config.upstream) return config.upstream;
  throw new UsageError(
    `${name} has no upstream. Add upstream: { repository: "owner/name" } to the config of ${defaultBranch}.`,
  );
}

/** What a look at a branch depends on, of the fork's own. */
function sightOf({ config: { upstream }, branches }: Policy, branch: string, tips?: Outcome['tips']): string {
  const [base, sync] = tips ?? [
    branches.get(branch),
    upstream && branches.get(syncBranchOf(upstream, branch)),
  ];
  return JSON.stringify([upstream, base, sync]);
}

/** Keeps one fork's branches level with upstream, and knows how they stand. */
export class Syncer {
  readonly store: SyncStore;
  readonly #mutex = new KeyedMutex<string>();
  /** For each branch: how its last look left it. */
  readonly #seen = new Map<string, { sight: string; pullRequest?: number; at: number }>();
  #known?: { terms: string; source: Upstream; at: number };

  constructor(
    readonly repository: Repository,
    private readonly options: SyncerOptions,
  ) {
    this.store = new SyncStore(repository.db, repository.name);
  }

  /** The pull request that the last sync opened for a branch. */
  async pullInto(branch: string): Promise<number | undefined> {
    return (await this.store.get(branch, 'goal'))?.pullRequest;
  }

  /** Upstream's refs, as they were at most so long ago. */
  async #source(config: UpstreamConfig, ageMs: number): Promise<Upstream> {
    const [terms, at] = [`${config.repository} ${config.url}`, Date.now()];
    if (this.#known?.terms === terms && at - this.#known.at < ageMs) return this.#known.source;
    const source = await Upstream.open(this.repository, config, this.options.clientOf(config.repository));
    this.#known = { terms, source, at };
    return source;
  }

  /** The config and upstream's refs as they are now. */
  async connect(): Promise<Connection> {
    await this.repository.mirror.update();
    const policy = await this.repository.policy();
    const config = configIn(this.repository.name, policy);
    return { policy, config, source: await this.#source(config, 0) };
  }

  /** Syncs these branches, or all that are mapped. One that is refused stops no other. */
  async sync(branches: readonly string[] = [], { dryRun = false } = {}): Promise<Standing[]> {
    const connection = await this.connect();
    const { policy, config, source } = connection;
    const mappings = mappingsOf(policy, config, source.refs.defaultBranch);
    const mapped = mappings.map(({ branch }) => branch);
    const spelt = (config.branches ?? []).map(({ name }) => name).filter((name) => !/[*?[{!(]/.test(name));
    for (const branch of branches.length > 0 ? branches : spelt) {
      if (!policy.branches.has(branch))
        throw new UsageError(
          `${this.repository.name} has no branch "${branch}". ${suggest(branch, mapped)}`.trim(),
        );
      if (!mapped.includes(branch))
        throw new UsageError(
          `"${branch}" follows nothing of upstream's. Add it to upstream.branches in the config.`,
        );
    }
    const standings: Standing[] = [];
    for (const mapping of mappings) {
      if (branches.length > 0 && !branches.includes(mapping.branch)) continue;
      const asked = { ...mapping, optional: mapping.optional && branches.length === 0 };
      const work = () => this.#look(connection, asked, dryRun ? 'survey' : 'sync');
      standings.push(await this.#mutex.run(mapping.branch, work));
    }
    return standings;
  }

  async #note(policy: Policy, { standing, tips }: Outcome): Promise<void> {
    const { branch, pullRequest } = standing;
    await this.store.set(branch, 'standing', standing);
    this.#seen.set(branch, { sight: sightOf(policy, branch, tips), pullRequest, at: Date.now() });
    this.options.changed();
  }

  async #look(
    { policy, config, source }: Connection,
    mapping: Mapping,
    purpose: Look['purpose'],
  ): Promise<Standing> {
    const { repository, store } = this;
    const { signingKey, lanes, changed } = this.options;
    const { branch } = mapping;
    this.#seen.delete(branch);
    const outcome = await look({ repository, store, config, source, mapping, purpose, signingKey }).catch(
      (error) => {
        const problem = finalReason(error);
        if (problem) return { standing: withNothing(branch, 'refused', problem) };
        // The sync goes on, though its caller hears of a failure.
        if (purpose === 'sync') this.#ask(branch);
        throw error;
      },
    );
    await this.#note(policy, outcome);
    // A survey must not stand in for the look that a sync under way is owed.
    if (purpose === 'survey' && (await store.get(branch, 'goal'))) this.#seen.delete(branch);
    const { follows } = outcome.standing;
    if (follows) {
      lanes.inventories.ask(`${repository.name} patches of ${branch}`, () =>
        takeInventory(repository, store, source, mapping, follows).then(changed),
      );
    }
    return outcome.standing;
  }

  #isCurrent(policy: Policy, branch: string): boolean {
    const seen = this.#seen.get(branch);
    return seen?.sight === sightOf(policy, branch) && Date.now() - seen.at < this.options.lookEveryMs;
  }

  async #follow(branch: string): Promise<void> {
    const policy = await this.repository.policy();
    const config = policy.config.upstream;
    if (!config || this.#isCurrent(policy, branch)) return;
    try {
      // A busy fork's own pushes are no reason to ask upstream again each time.
      const source = await this.#source(config, this.options.lookEveryMs / 2);
      const mapping = mappingsOf(policy, config, source.refs.defaultBranch).find(
        (each) => each.branch === branch,
      );
      if (mapping) await this.#look({ policy, config, source }, mapping, 'follow');
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      await this.#note(policy, { standing: withNothing(branch, 'refused', error.message) });
    }
  }

  /** `closed` is the number of a pull request that has closed, which moves no branch. */
  #ask(branch: string, closed?: number): void {
    this.options.lanes.syncs.ask(`${this.repository.name} sync of ${branch} ${closed ?? ''}`, () =>
      this.#mutex.run(branch, () => {
        if (closed && this.#seen.get(branch)?.pullRequest === closed) this.#seen.delete(branch);
        return this.#follow(branch);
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
      const number = this.#seen.get(branch)?.pullRequest;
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
