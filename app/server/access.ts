import type { FastifyRequest } from 'fastify';
import type { Identity, Keyring } from '../../infra/access/keyring.ts';
import { sha256 } from '../../infra/digest.ts';
import type { Permission } from '../../infra/forge/forge.ts';
import { memoizeByKey } from '../../infra/memoize.ts';
import { tokenOf } from './credentials.ts';
import { HttpError } from './http-error.ts';
import type { Services } from './services.ts';

/** Who is asking, and what they may do. */
export class Access {
  /** Browsers share cookies among the ports of a host, so each server names its own. */
  readonly cookie: string;
  readonly #onGitHub = memoizeByKey<Permission>(5000, () => 60_000);

  constructor(
    private readonly services: Services,
    readonly keyring: Keyring,
  ) {
    this.cookie = `forkwright-${sha256(services.settings.data).slice(0, 8)}`;
  }

  /** By the request's token if it has one, and else by its cookie. */
  async identify(request: FastifyRequest): Promise<Identity | undefined> {
    const token = tokenOf(request);
    const byToken = token ? await this.keyring.identify('token', token) : undefined;
    // A proxy in front may have a Basic sign-in of its own, which the browser then sends along.
    const session = request.cookies[this.cookie];
    if (byToken || !session) return byToken;
    if (!['GET', 'HEAD'].includes(request.method)) this.requireOwnPage(request);
    return this.keyring.identify('session', session);
  }

  /** A browser sends our cookie along with what another site's page asks for. It also says whose page asks. */
  requireOwnPage({ headers }: FastifyRequest): void {
    const { origin = '', host, 'sec-fetch-site': site } = headers;
    const publicUrl = URL.parse(this.services.settings.publicUrl ?? '');
    const ours = [`http://${host}`, `https://${host}`, publicUrl?.origin];
    if (site ? site === 'same-origin' : ours.includes(origin)) return;
    throw new HttpError(
      403,
      "This request does not come from the dashboard's own page. Scripts use an API token.",
    );
  }

  async permission(identity: Identity | undefined, repo: string): Promise<Permission> {
    const own = identity ? await this.#ownersPermission(identity, repo) : 'none';
    if (own === 'none') return this.services.settings.public ? 'read' : 'none';
    return identity?.write ? own : 'read';
  }

  async #ownersPermission({ login }: Identity, repo: string): Promise<Permission> {
    const forge = this.services.served.get(repo)?.repository.forge;
    if (login === undefined) return 'write';
    if (!forge) return 'none';
    try {
      return await this.#onGitHub(`${repo} ${login}`, () => forge.permissionOf(login));
    } catch (error) {
      this.services.warn(error, `the permission of ${login}`);
      throw new HttpError(424, `GitHub did not say what ${login} may do on ${repo}. Try again in a moment.`);
    }
  }

  /** The repositories that they may read. */
  async readable(identity: Identity | undefined): Promise<{ name: string; write: boolean }[]> {
    const names = [...this.services.served.keys()];
    const permissions = await Promise.all(names.map((name) => this.permission(identity, name)));
    return names.flatMap((name, at) =>
      permissions[at] === 'none' ? [] : { name, write: permissions[at] === 'write' },
    );
  }
}
