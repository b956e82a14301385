import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { addApp, granted, holds } from '../access.ts';
import { timestamp } from '../bare.ts';
import {
  type Call,
  created,
  found,
  noContent,
  paged,
  Reply,
  type Routes,
  redirect,
  refuse,
  required,
} from '../call.ts';
import type { Hub } from '../hub.ts';
import { installationId, integration, repository, user } from '../shapes/accounts.ts';

const random = () => randomBytes(18).toString('hex');
const appOf = ({ actor }: Call) =>
  actor.jwt ? actor.app : refuse(401, 'A JSON web token could not be decoded');
const installedOn = (hub: Hub) => [...hub.repos.values()].filter((repo) => !repo.parent);
const owners = (hub: Hub) => [...new Set(installedOn(hub).map((repo) => repo.owner))];
const ownerOf = (call: Call) =>
  found(owners(call.hub).find((it) => installationId(appOf(call), it) === Number(call.params.id)));

function installation(call: Call, owner: string) {
  const { hub } = call;
  const { id: app_id, slug: app_slug, permissions, events, created_at, updated_at } = appOf(call);
  const id = installationId(appOf(call), found(owners(hub).find((it) => it === owner)));
  const account = user(hub, owner);
  return {
    id,
    app_id,
    app_slug,
    permissions,
    events,
    created_at,
    updated_at,
    account,
    target_id: account.id,
    target_type: account.type,
    repository_selection: 'all',
    single_file_name: null,
    suspended_by: null,
    suspended_at: null,
    access_tokens_url: `${hub.url}/app/installations/${id}/access_tokens`,
    repositories_url: `${hub.url}/installation/repositories`,
    html_url: `${hub.url}/settings/installations/${id}`,
  };
}

/** Sends the browser back, with a code that stands for `grant` once. */
function sendBack(hub: Hub, to: string, state: string | undefined, grant: object) {
  const url = new URL(to ?? refuse(400, 'No address to return to was given.'));
  url.searchParams.set('code', random());
  if (state) url.searchParams.set('state', state);
  hub.codes.set(url.searchParams.get('code'), grant);
  return redirect(url.href);
}

function redeem(hub: Hub, code: string) {
  const grant = hub.codes.get(code);
  hub.codes.delete(code);
  return grant;
}

function submitManifest({ hub, body, query, params }: Call) {
  required(body, 'manifest');
  const manifest = typeof body.manifest === 'string' ? JSON.parse(body.manifest) : body.manifest;
  required(manifest, 'url');
  return sendBack(hub, manifest.redirect_url, query.state ?? body.state, { manifest, owner: params.org });
}

function exchangeCode({ hub, body, query }: Call) {
  const { code, client_id, client_secret } = { ...query, ...body };
  const app = [...hub.apps.values()].find((it) => it.client_id === client_id);
  if (!client_secret || (app && app.client_secret !== client_secret))
    return { error: 'incorrect_client_credentials' };
  const grant = redeem(hub, code);
  if (!grant?.login || grant.client_id !== client_id) return { error: 'bad_verification_code' };
  const access_token = `ghu_${random()}`;
  hub.tokens.set(access_token, { login: grant.login, expires: hub.time() + 8 * 3600_000 });
  return { access_token, token_type: 'bearer', scope: '' };
}

export const apps: Routes = {
  'GET /app': (call) => integration(call.hub, appOf(call)),
  'GET /app/hook/config'(call) {
    const { url, contentType = 'json' } = appOf(call) && call.hub.webhooks.target;
    return { url, content_type: contentType, insecure_ssl: '0' };
  },
  'GET /app/installations': (call) => paged(call, owners(call.hub), (owner) => installation(call, owner)),
  'GET /app/installations/{id}': (call) => installation(call, ownerOf(call)),
  'GET ~/installation': (call) => installation(call, call.repo.owner),
  'GET /orgs/{org}/installation': (call) => installation(call, call.params.org),
  'POST /app/installations/{id}/access_tokens'(call) {
    const { hub, body, login } = call;
    const [app, owner] = [appOf(call), ownerOf(call)];
    const permissions = { ...(body.permissions ?? app.permissions) };
    if (Object.entries(permissions).some(([name, level]) => !granted(app, [name], level as 'read'))) {
      refuse(422, 'The permissions requested are not granted to this installation.');
    }
    const repositories = installedOn(hub)
      .filter((repo) => repo.owner === owner && (body.repositories?.includes(repo.name) ?? true))
      .map((repo) => repo.id);
    const token = `ghs_${random()}`;
    const expires = hub.time() + app.tokenSeconds * 1000;
    hub.tokens.set(token, { login, app, permissions, repositories, owner, expires });
    return created({
      token,
      expires_at: timestamp(expires),
      permissions,
      repository_selection: body.repositories ? 'selected' : 'all',
    });
  },
  'GET /installation/repositories'(call) {
    if (!call.actor.repositories) refuse(403, 'You must authenticate with an installation access token.');
    const repos = installedOn(call.hub).filter((repo) => holds(repo, call.actor, 'write'));
    return paged(call, repos, repository, (repositories) => ({ total_count: repos.length, repositories }));
  },
  'DELETE /installation/token'({ actor }) {
    Object.assign(actor, { expires: 0 });
    return noContent();
  },

  'POST /settings/apps/new': submitManifest,
  'POST /organizations/{org}/settings/apps/new': submitManifest,
  'POST /app-manifests/{code}/conversions'({ hub, params }) {
    const grant = redeem(hub, params.code);
    const { name = 'Forkwright', default_permissions, default_events = [] } = found(grant?.manifest);
    const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const slug = name
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '-')
      .replace(/^-|-$/g, '');
    const permissions = { metadata: 'read', ...default_permissions };
    const app = addApp(hub, {
      name,
      slug,
      publicKey,
      permissions,
      events: default_events,
      owner: grant.owner,
    });
    const secrets = {
      client_secret: app.client_secret,
      webhook_secret: hub.webhooks.target.secret ?? random(),
    };
    return created({
      ...integration(hub, app),
      ...secrets,
      pem: privateKey.export({ type: 'pkcs1', format: 'pem' }),
    });
  },

  // There is no page to sign in on: the visitor agrees at once.
  'GET /login/oauth/authorize'({ hub, query: { redirect_uri, state, client_id, login = hub.browserLogin } }) {
    return sendBack(hub, redirect_uri, state, { login, client_id: found(client_id) });
  },
  'POST /login/oauth/access_token'(call) {
    const answer = exchangeCode(call);
    if (/json/.test(call.headers.accept)) return answer;
    const form = Buffer.from(`${new URLSearchParams(answer)}`);
    return new Reply(200, form, { 'content-type': 'application/x-www-form-urlencoded; charset=utf-8' });
  },
};
