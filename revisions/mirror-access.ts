import { join } from 'node:path';
import { sha256 } from '../infra/digest.ts';
import { messageOf } from '../infra/errors.ts';
import { Mirror } from '../infra/git/mirror.ts';
import { type Submodule, submodulesOf } from '../infra/git/submodules.ts';
import { memoizeByKey } from '../infra/memoize.ts';
import { JobError } from '../jobs/context.ts';
import type { Assignment } from '../runs/protocol.ts';
import type { Repository } from './repository.ts';

interface ReadableMirror {
  mirror: Mirror;
  url: string;
  commit: string;
}

/** A submodule's URL as one that we can fetch: relative to its parent's, and over HTTP where it names SSH. */
export function resolveSubmoduleUrl(declared: string, parent: string): URL | undefined {
  const [, host, path] = /^(?:ssh:\/\/)?[\w.-]+@([\w.-]+)[:/](.+)$/.exec(declared) ?? [];
  const sameHost = host === new URL(parent).hostname;
  const written = host ? `${sameHost ? new URL(parent).origin : `https://${host}`}/${path}` : declared;
  if (!/^(https?:\/\/|\.\.?\/)/.test(written) || !URL.canParse(written, `${parent}/`)) return undefined;
  return new URL(written, `${parent}/`);
}

/** The server's mirrors, as attempts may read them: the repository, and the submodules that the attempt's commit names. */
export class MirrorAccess {
  readonly #mirrors = new Map<string, Mirror>();
  readonly #submodules = memoizeByKey<Submodule[]>(500);

  constructor(
    private readonly repositories: ReadonlyMap<string, Repository>,
    private readonly folder: string,
  ) {}

  async #enter(
    repository: Repository,
    parent: ReadableMirror,
    path: string,
  ): Promise<ReadableMirror | undefined> {
    const { mirror, commit } = parent;
    const all = await this.#submodules(`${mirror.git.folder} ${commit}`, () =>
      submodulesOf(mirror.git, commit),
    );
    const submodule = all.find((each) => each.path === path);
    if (!submodule) return undefined;
    const url = resolveSubmoduleUrl(submodule.url, parent.url);
    if (!url)
      throw new JobError(`the submodule ${path} is at ${submodule.url}, which is not an HTTP or SSH address`);
    const own = url.origin === new URL((await repository.info()).cloneUrl).origin;
    const folder = join(this.folder, repository.identity.folder, `${sha256(url.href).slice(0, 16)}.git`);
    const remote = async () => ({ url: url.href, token: own ? await repository.forge.token() : undefined });
    if (!this.#mirrors.has(folder))
      this.#mirrors.set(folder, new Mirror(folder, remote, repository.onFetchProgress));
    return { mirror: this.#mirrors.get(folder) as Mirror, url: url.href, commit: submodule.commit };
  }

  async #fill({ mirror, commit, url }: ReadableMirror): Promise<void> {
    if (await mirror.has(commit)) return;
    await mirror.update();
    if (await mirror.has(commit)) return;
    await mirror.fetch([`${commit}:refs/pinned/${commit}`]).catch((error) => {
      throw new JobError(`the submodule at ${url} has no commit ${commit}: ${messageOf(error)}`);
    });
  }

  /** The mirror that holds the commit at the end of this chain of submodule paths. An empty chain is the repository itself. */
  async mirrorOf(
    { repo, origin, at }: Pick<Assignment, 'repo' | 'origin' | 'at'>,
    chain: readonly string[],
  ): Promise<Mirror> {
    const repository = this.repositories.get(repo);
    if (!repository) throw new JobError(`the server no longer looks after ${repo}`);
    const { mirror } = repository;
    if (chain.length === 0) return mirror;
    let source: ReadableMirror = {
      mirror,
      url: (await repository.info()).cloneUrl,
      commit: at?.commit ?? origin.commit,
    };
    // An outsider must not send the server, with its credential, to an address of their own choosing.
    const tip = origin.trust === 'outsider' && (await mirror.branches()).get(origin.branch);
    let base: ReadableMirror | undefined = tip ? { ...source, commit: tip } : undefined;
    for (const path of chain) {
      const inner = await this.#enter(repository, source, path);
      if (!inner) throw new JobError(`the commit has no submodule ${path}`);
      if (base) await this.#fill(base);
      base = base && (await this.#enter(repository, base, path));
      if (origin.trust === 'outsider' && base?.url !== inner.url) {
        throw new JobError(`an outsider's change cannot add the submodule ${path}, or change its address`);
      }
      await this.#fill(inner);
      source = inner;
    }
    return source.mirror;
  }
}
