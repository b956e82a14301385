import { UsageError } from '../infra/errors.ts';
import type { Forge } from '../infra/forge/forge.ts';
import { GitError } from '../infra/git/git.ts';
import { listRemote, type Remote } from '../infra/git/remote.ts';
import { isSameName } from '../revisions/identity/names.ts';
import type { Policy, Repository } from '../revisions/repository.ts';
import type { UpstreamConfig } from '../workflows/config/upstream.ts';
import type { UpstreamRef, UpstreamRefs } from './branch-mapping.ts';

/** Where the fork's mirror keeps one of upstream's refs, apart from the fork's own. */
export const mirrorRefOf = ({ kind, name }: UpstreamRef) =>
  `refs/upstream/${kind === 'tag' ? 'tags' : 'heads'}/${name}`;

/** A fork, its `upstream` config, and that upstream. */
export interface Connection {
  repository: Repository;
  policy: Policy;
  config: UpstreamConfig;
  upstream: Upstream;
}

/** The upstream of one fork. Its commits are fetched into the fork's mirror, and nothing is ever written to it. */
export class Upstream {
  private constructor(
    private readonly fork: Repository,
    readonly name: string,
    readonly forge: Forge,
    readonly url: string,
    readonly refs: UpstreamRefs,
    /** Its page on GitHub, unless it is somewhere else. */
    readonly page?: string,
  ) {}

  /** Asks upstream for its refs. `served` is upstream's own forge client, if this server serves it too. */
  static async open(
    fork: Repository,
    { repository: name, url }: UpstreamConfig,
    served?: Forge,
  ): Promise<Upstream> {
    if (!url && isSameName(name, fork.forge.name))
      throw new UsageError(
        `upstream.repository is ${name}, the fork itself. Name the repository that it is a fork of.`,
      );
    const forge = served ?? fork.forge.other(name);
    const info = url ? undefined : await forge.repositoryInfo();
    const remote = info ? { url: info.cloneUrl, token: await forge.token() } : { url: `${url}` };
    await fork.mirror.open();
    const { heads, tags } = await listRemote(remote, fork.mirror.git.folder).catch((error) => {
      if (
        !(error instanceof GitError && /not found|could not read Username|error: 40[134]/i.test(error.stderr))
      )
        throw error;
      throw new UsageError(
        `git cannot read ${remote.url}. Check upstream.${url ? 'url' : 'repository'} in the config.`,
      );
    });
    const own = (await fork.info()).defaultBranch;
    const defaultBranch =
      info?.defaultBranch ?? [own, 'main', 'master'].find((each) => heads.has(each)) ?? own;
    return new Upstream(fork, name, forge, remote.url, { heads, tags, defaultBranch }, info?.htmlUrl);
  }

  /** Brings a branch or tag into the mirror, and returns its commit. */
  async fetch(followed: UpstreamRef): Promise<string> {
    const { mirror } = this.fork;
    const { kind, name } = followed;
    const ref = mirrorRefOf(followed);
    const have = () => mirror.git.resolve(`${ref}^{commit}`);
    const known = await have();
    if (known && known === (kind === 'tag' ? this.refs.tags : this.refs.heads).get(name)) return known;
    await mirror.fetch([`+refs/${kind === 'tag' ? 'tags' : 'heads'}/${name}:${ref}`], await this.#remote());
    const commit = await have();
    if (!commit) throw new UsageError(`The ${kind} "${name}" of ${this.name} is not a commit.`);
    return commit;
  }

  /** For a commit that is on none of the branches that we keep. */
  async fetchCommit(commit: string): Promise<void> {
    await this.fork.mirror.fetch([commit], await this.#remote());
  }

  /** The credential is GitHub's, and goes nowhere else. */
  async #remote(): Promise<Remote> {
    return { url: this.url, token: this.page && (await this.forge.token()) };
  }
}
