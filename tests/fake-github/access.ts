import { verify } from 'node:crypto';
import { refuse } from './call.ts';
import type { Hub, Repo, Role } from './hub.ts';

export interface Actor {
  login?: string;
  app?: any;
  /** It is the App itself, and not one of its installations. */
  jwt?: boolean;
  /** Set for installations and fine-grained tokens. */
  permissions?: Record<string, string>;
  /** The ids of those that an installation's token is for. */
  repositories?: number[];
  /** The account of the installation. A repository that moves to another leaves it. */
  owner?: string;
}

export const roles: Role[] = ['none', 'read', 'triage', 'write', 'maintain', 'admin'];

export function addApp(hub: Hub, options: any = {}) {
  const writes = ['checks', 'contents', 'issues', 'pull_requests', 'statuses', 'workflows'];
  const app = {
    ...hub.record(),
    slug: 'forkwright',
    permissions: {
      ...Object.fromEntries(writes.map((name) => [name, 'write'])),
      ...Object.fromEntries(['metadata', 'administration', 'merge_queues'].map((name) => [name, 'read'])),
    },
    events: [
      'check_run',
      'check_suite',
      'issue_comment',
      'merge_group',
      'pull_request',
      'pull_request_review',
      'push',
    ],
    client_id: `Iv1.${hub.nextId()}`,
    client_secret: `client-secret-${hub.nextId()}`,
    tokenSeconds: 3600,
    ...options,
  };
  hub.apps.set(app.id, app);
  return app;
}

export function identify(hub: Hub, authorization = ''): Actor {
  const [scheme, value] = authorization.split(/\s+/);
  if (!value) return {};
  const token = /^basic$/i.test(scheme) ? basicToken(value) : value;
  if (/^eyJ[\w-]+\.[\w-]+\.[\w-]+$/.test(token)) return identifyApp(hub, token);
  const issued = hub.tokens.get(token);
  if (issued && issued.expires > hub.time()) return issued;
  if (issued || !token || /^gh[su]_/.test(token)) refuse(401, 'Bad credentials');
  return { login: token, permissions: hub.grants.get(token) };
}

function basicToken(value: string): string {
  const [user, password] = Buffer.from(value, 'base64').toString().split(':');
  return password && password !== 'x-oauth-basic' ? password : user;
}

function identifyApp(hub: Hub, jwt: string): Actor {
  const [header, payload, signed] = jwt.split('.');
  const undecodable = () => refuse(401, 'A JSON web token could not be decoded');
  let claims;
  try {
    claims = JSON.parse(Buffer.from(payload, 'base64url').toString());
  } catch {
    undecodable();
  }
  // With no App set up, the first to call is taken at its word, as any token is.
  if (hub.apps.size === 0)
    addApp(hub, Number(claims.iss) ? { id: Number(claims.iss) } : { client_id: claims.iss });
  const app = [...hub.apps.values()].find(({ id, client_id }) =>
    [`${id}`, client_id].includes(`${claims.iss}`),
  );
  if (!app) refuse(401, 'Integration not found');
  const bytes = Buffer.from(`${header}.${payload}`);
  if (app.publicKey && !verify('sha256', bytes, app.publicKey, Buffer.from(signed, 'base64url')))
    undecodable();
  const secondsLeft = claims.exp - Date.now() / 1000;
  if (!(secondsLeft > 0)) refuse(401, "'Expiration time' claim ('exp') must be in the future");
  if (secondsLeft > 660) refuse(401, "'Expiration time' claim ('exp') is too far in the future");
  return { login: `${app.slug}[bot]`, app, jwt: true };
}

export function roleOf(repo: Repo, login?: string): Role {
  const stranger = repo.settings.private ? 'none' : 'read';
  if (!login) return stranger;
  const set = repo.roles.get(login);
  if (set) return set === 'none' ? stranger : set;
  if (repo.parent && login === repo.owner) return 'admin';
  if (login.startsWith('outsider')) return stranger;
  return /^(maintainer|admin)/.test(login) ? 'admin' : 'write';
}

export function holds(repo: Repo, actor: Actor, role: Role): boolean {
  const outside = actor.repositories && !(actor.repositories.includes(repo.id) && actor.owner === repo.owner);
  return roles.indexOf(roleOf(repo, outside ? undefined : actor.login)) >= roles.indexOf(role);
}

/** Whether the token has one of these permissions. A classic token has them all. */
export function granted({ permissions }: Actor, names: string[], level: 'read' | 'write'): boolean {
  return !permissions || names.some((name) => [level, 'write'].includes(permissions[name]));
}

/** Of which a token needs one, for a route under a repository. */
export function permissionsFor(route: string): string[] {
  const table: [RegExp, string[]][] = [
    [/check-(runs|suites)/, ['checks']],
    [/\/status(es)?\b/, ['statuses']],
    [/\/protection/, ['administration']],
    [/^PUT .*\/merge$/, ['contents']],
    [/\/pulls/, ['pull_requests']],
    [/~\/(issues|labels|milestones)/, ['issues', 'pull_requests']],
    [/~\/(git|contents|commits|compare|branches|releases|merges)/, ['contents']],
  ];
  return table.find(([pattern]) => pattern.test(route))?.[1] ?? [];
}
