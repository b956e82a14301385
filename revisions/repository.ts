import { join } from 'node:path';
import type { Database } from '../infra/db/database.ts';
import { UsageError } from '../infra/errors.ts';
import type { Addressee, Forge, Permission, PullRequest, RepositoryInfo } from '../infra/forge/forge.ts';
import { Mirror } from '../infra/git/mirror.ts';
import type { OnProgress } from '../infra/git/progress.ts';
import { memoize, memoizeByKey } from '../infra/memoize.ts';
import { cachedEvaluator, loadConfig } from '../runs/evaluated-config.ts';
import { branchScope } from '../runs/origin.ts';
import { type ConfigFiles, sourceInCommit } from '../workflows/config/files.ts';
import { ConfigError } from '../workflows/config/problems.ts';
import type { Config } from '../workflows/config/schema.ts';
import { filesInCommit, type PythonFiles } from '../workflows/praktika/files.ts';
import { type TreeConfig, withTree } from '../workflows/praktika/tree.ts';
import { followRenamedBranches } from './identity/branches.ts';
import { isSameName, withLatest } from './identity/names.ts';
import { type Identity, saveIdentity } from './identity/store.ts';
import { type Policy, readPolicy } from './policy.ts';
import { authorsOf, isTrustedBranch } from './trust.ts';

export type { Policy };

/** Finds the repository of this id wherever it has moved, even if another has taken its name, and points `forge` at it. */
async function locate(forge: Forge, id: number | null): Promise<RepositoryInfo> {
  let info = await forge.repositoryInfo().catch((error) => {
    if (id === null || !(error instanceof UsageError)) throw error;
  });
  if (!info || info.id !== (id ?? info.id)) {
    forge.relocate(id as number);
    info = await forge.repositoryInfo(id as number);
  }
  forge.relocate(info.name);
  return info;
}

/** A repository that the server looks after: on GitHub, and in its mirror. */
export class Repository {
  /** Its name when the server started, which its rows are stored under. `forge.name` follows a rename at once. */
  readonly name: string;
  readonly forge: Forge;
  readonly mirror: Mirror;
  /** For pages that must answer without git or the forge. It never decides what is allowed. */
  lastPolicy?: Policy;
  readonly #permissions = memoizeByKey<Permission>(1000, (permission) =>
    permission === 'write' ? 30_000 : 0,
  );
  readonly #sources = memoizeByKey<ConfigFiles | undefined>(50);
  readonly #configs = memoizeByKey<Config>(20);
  readonly #python = memoizeByKey<PythonFiles | undefined>(50);
  /** A failure to read the tree may be the machine's, so it is not kept for long. */
  readonly #policyConfigs = memoizeByKey<TreeConfig>(2, ({ tree }) => (tree ? Infinity : 300_000));
  readonly #renames = memoizeByKey<void>(1);
  #identity: Identity;
  #lastInfo?: RepositoryInfo;
  #info: () => Promise<RepositoryInfo>;

  /** `found` is what GitHub has just said of it, if it answered. */
  constructor(
    { forge, identity, found }: { forge: Forge; identity: Identity; found?: RepositoryInfo },
    readonly db: Database,
    mirrors: string,
    private readonly releaseBranches: () => Promise<string[]>,
    readonly onFetchProgress?: OnProgress,
  ) {
    this.forge = forge;
    this.name = identity.name;
    this.#identity = identity;
    this.#lastInfo = found;
    this.#info = found ? async () => found : memoize(() => this.#locate());
    const remote = async () => ({ url: (await this.info()).cloneUrl, token: await forge.token() });
    this.mirror = new Mirror(join(mirrors, `${identity.folder}.git`), remote, onFetchProgress);
  }

  get identity(): Identity {
    return this.#identity;
  }

  /** As of the last sweep, or of a later webhook. */
  info(): Promise<RepositoryInfo> {
    return this.#info();
  }

  /** Asks GitHub again. If it does not answer, what was known stands. */
  async refresh(): Promise<RepositoryInfo> {
    const before = this.#info;
    const info = await this.#locate();
    if (this.#info === before) this.#info = async () => info;
    return info;
  }

  async #locate(): Promise<RepositoryInfo> {
    const { forgeId, names } = this.#identity;
    const info = await locate(this.forge, forgeId);
    if (forgeId === null || info.name !== names.at(-1)) {
      const identity = { ...this.#identity, forgeId: info.id, names: withLatest(names, info.name) };
      await saveIdentity(this.db, identity);
      this.#identity = identity;
    }
    this.#lastInfo = info;
    return info;
  }

  /** By id, since another repository may have taken its name. */
  is({ id, name }: Addressee): boolean {
    const { forgeId } = this.#identity;
    return id && forgeId ? id === forgeId : isSameName(name, this.forge.name);
  }

  /** Any webhook may be the first to show a rename. It may also be late, so the forge is asked again. */
  checkForRename({ id, name, defaultBranch }: Addressee): void {
    if (!id || (name === this.forge.name && defaultBranch === this.#lastInfo?.defaultBranch)) return;
    this.#info = memoize(() => this.#locate());
  }

  /** Our own account counts, though GitHub lists no App among the collaborators. */
  async isWriter(login: string): Promise<boolean> {
    if (login === (await this.forge.login())) return true;
    return (await this.#permissions(login, () => this.forge.permissionOf(login))) === 'write';
  }

  async isByWriters(pull: PullRequest): Promise<boolean> {
    const authors = authorsOf(pull, this.forge.name.split('/')[0] ?? '');
    for (const login of authors ?? []) if (!(await this.isWriter(login))) return false;
    return authors !== undefined;
  }

  sourceAt(commit: string): Promise<ConfigFiles | undefined> {
    return this.#sources(commit, () => sourceInCommit(this.mirror.git, commit));
  }

  /** Evaluates on this machine, so only for a source that is on a trusted branch. */
  trustedConfig(source: ConfigFiles): Promise<Config> {
    return this.#configs(source.digest, () =>
      loadConfig({ db: this.db, repo: this.name, scope: branchScope }, source),
    );
  }

  /** The files that the praktika workflows of a commit are read from, if the config wants them and it has any. */
  async pythonAt(commit: string, { praktika }: Config): Promise<PythonFiles | undefined> {
    if (!praktika) return undefined;
    const { reads } = praktika;
    return this.#python([commit, ...reads].join('\0'), () => filesInCommit(this.mirror.git, commit, reads));
  }

  /** Adds a commit's praktika workflows. It evaluates on this machine, so only for files that are on a trusted branch. */
  async withTrustedTree(config: Config, commit: string, defaultBranch: string): Promise<TreeConfig> {
    const evaluator = cachedEvaluator({ db: this.db, repo: this.name, scope: branchScope });
    return withTree(config, { files: await this.pythonAt(commit, config), evaluator, defaultBranch });
  }

  /** Schedules and manual runs need the default branch's workflows. Wrong Python takes only those away, and its push says why. */
  async #withWorkflows(policy: Policy): Promise<Policy> {
    const { config, defaultBranch, branches } = policy;
    const tip = branches.get(defaultBranch);
    if (!config.praktika || !tip) return policy;
    const read = () =>
      this.withTrustedTree(config, tip, defaultBranch).catch((error) => {
        if (error instanceof ConfigError) return config;
        throw error;
      });
    return { ...policy, config: await this.#policyConfigs(`${tip} ${defaultBranch}`, read) };
  }

  /** As of the last fetch. */
  async policy(): Promise<Policy> {
    let [{ defaultBranch }, branches] = await Promise.all([this.info(), this.mirror.branches()]);
    if (branches.size > 0 && !branches.has(defaultBranch)) {
      // It was renamed, and either GitHub's answer or the mirror is from before that.
      ({ defaultBranch } = await this.refresh());
      await this.mirror.update();
      branches = await this.mirror.branches();
    }
    if (branches.has(defaultBranch)) {
      const names = [defaultBranch, ...branches.keys()].join(' ');
      await this.#renames(names, () => followRenamedBranches(this, { defaultBranch, branches }));
    }
    this.lastPolicy = await this.#withWorkflows(await readPolicy(this, defaultBranch, branches));
    return this.lastPolicy;
  }

  /** A webhook can come before a new server's first fetch. */
  async fetchedPolicy(): Promise<Policy> {
    if ((await this.mirror.branches()).size === 0) await this.mirror.update();
    return this.policy();
  }

  async isTrusted(policy: Policy, branch: string): Promise<boolean> {
    return isTrustedBranch(policy, branch, await this.releaseBranches());
  }
}
