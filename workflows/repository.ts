import { join } from 'node:path';
import type { Database } from '../infra/db/database.ts';
import { Mirror } from '../infra/git/mirror.ts';
import type { GitHub } from '../infra/github/client.ts';
import { type Permission, permissionOf, repositoryInfo } from '../infra/github/repository.ts';
import { remembered, rememberedByKey } from '../infra/remembered.ts';
import { loadConfig } from './config/evaluated.ts';
import type { Config } from './config/schema.ts';
import { type ConfigSource, sourceInCommit } from './config/source.ts';
import { isTrustedBranch, type Policy, readPolicy } from './policy.ts';
import { branchScope } from './runs/origin.ts';

export type { Policy };

/** A repository that the server looks after: on GitHub, and in its mirror. */
export class Repository {
  readonly name: string;
  readonly mirror: Mirror;
  /** More ways for a branch to be trusted, such as being the head of a release pull request. */
  readonly alsoTrusted: ((branch: string) => Promise<boolean>)[] = [];
  readonly #permissions = rememberedByKey<Permission>(1000, (permission) =>
    permission === 'write' ? 30_000 : 0,
  );
  readonly #sources = rememberedByKey<ConfigSource | undefined>(50);
  readonly #configs = rememberedByKey<Config>(20);

  constructor(
    readonly github: GitHub,
    readonly db: Database,
    mirrors: string,
  ) {
    this.name = github.name;
    this.mirror = new Mirror(join(mirrors, `${github.name}.git`), async () => ({
      url: (await this.info()).cloneUrl,
      token: await github.token(),
    }));
  }

  readonly info = remembered(
    () => repositoryInfo(this.github),
    () => 300_000,
  );

  /** Our own account counts, though GitHub lists no App among the collaborators. */
  async isWriter(login: string): Promise<boolean> {
    if (login === (await this.github.login())) return true;
    return (await this.#permissions(login, () => permissionOf(this.github, login))) === 'write';
  }

  sourceAt(commit: string): Promise<ConfigSource | undefined> {
    return this.#sources(commit, () => sourceInCommit(this.mirror.git, commit));
  }

  /** Evaluates on this machine, so only for a source that is on a trusted branch. */
  trustedConfig(source: ConfigSource): Promise<Config> {
    return this.#configs(source.digest, () =>
      loadConfig({ db: this.db, repo: this.name, scope: branchScope }, source),
    );
  }

  /** As of the last fetch. */
  async policy(): Promise<Policy> {
    const [{ defaultBranch }, branches] = await Promise.all([this.info(), this.mirror.branches()]);
    return readPolicy(this, defaultBranch, branches);
  }

  isTrusted(policy: Policy, branch: string): Promise<boolean> {
    return isTrustedBranch(policy, branch, this.alsoTrusted);
  }
}
