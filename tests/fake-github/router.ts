import { type Actor, granted, holds, permissionsFor } from './access.ts';
import { type Call, found, Reply, refuse } from './call.ts';
import type { Hub, LoggedRequest, Repo } from './hub.ts';
import { noticeMoves } from './moves.ts';
import { apps } from './routes/apps.ts';
import { branches } from './routes/branches.ts';
import { checks } from './routes/checks.ts';
import { comments } from './routes/comments.ts';
import { commits } from './routes/commits.ts';
import { contents } from './routes/contents.ts';
import { control } from './routes/control.ts';
import { gitData } from './routes/git-data.ts';
import { graphql } from './routes/graphql.ts';
import { issues } from './routes/issues.ts';
import { pulls } from './routes/pulls.ts';
import { releases } from './routes/releases.ts';
import { repos } from './routes/repos.ts';
import { statuses } from './routes/statuses.ts';

/** The first that matches answers, so a path that ends in `{name+}` comes after its longer kin. */
const routes = [
  control,
  repos,
  apps,
  branches,
  pulls,
  comments,
  issues,
  statuses,
  checks,
  commits,
  contents,
  gitData,
  releases,
  graphql,
]
  .flatMap(Object.entries)
  .map(([route, handle]) => {
    const pattern = route
      .replace('~', '/repos/{owner}/{repo}')
      .replace(/\{(\w+)(\+?)\}/g, (_, name, deep) => `(?<${name}>${deep ? '.+' : '[^/]+'})`);
    return { route, pattern: new RegExp(`^${pattern}/?$`), handle };
  });

export function route(
  hub: Hub,
  actor: Actor,
  request: LoggedRequest,
  bytes: Buffer = Buffer.alloc(0),
): Reply {
  const line = `${request.method} ${byName(hub, request.path)}`;
  const match = found(routes.find(({ pattern }) => pattern.test(line)));
  const groups = Object.entries(match.pattern.exec(line).groups ?? {});
  const params = Object.fromEntries(groups.map(([name, value]) => [name, decodeURIComponent(value)]));
  const repo = params.repo && found(hub.repo(`${params.owner}/${params.repo}`));
  const call: Call = {
    hub,
    repo,
    actor,
    params,
    bytes,
    login: actor.login,
    body: request.body ?? {},
    path: request.path,
    query: request.query,
    headers: request.headers,
    needs(role) {
      if (!holds(repo, actor, role)) refuse(403, `Must have ${role} access to this repository.`);
    },
  };
  if (repo) {
    admit(call, match.route, request.method === 'GET' ? 'read' : 'write');
    if (!hub.repos.has(`${params.owner}/${params.repo}`.toLowerCase())) return moved(repo, request);
    noticeMoves(repo);
  }
  const answer = match.handle(call);
  return answer instanceof Reply ? answer : new Reply(200, answer);
}

/** `/repositories/{id}` serves all that `/repos/{owner}/{repo}` does. */
function byName(hub: Hub, path: string): string {
  return path.replace(/^\/repositories\/(\d+)/, (_, id) => {
    return `/repos/${found([...hub.repos.values()].find((repo) => repo.id === Number(id))).fullName}`;
  });
}

function moved(repo: Repo, { method, path, query }: LoggedRequest): Reply {
  const url = new URL(repo.hub.url + path.replace(/^\/repos\/[^/]+\/[^/]+/, `/repositories/${repo.id}`));
  url.search = `${new URLSearchParams(query)}`;
  const body = { message: 'Moved Permanently', url: url.href };
  return new Reply(method === 'GET' ? 301 : 307, body, { location: url.href });
}

function admit({ repo, actor }: Call, route: string, level: 'read' | 'write') {
  if (actor.jwt && !route.endsWith('/installation')) refuse(401, 'Bad credentials');
  if (!holds(repo, actor, 'read')) refuse(404, 'Not Found');
  if (level === 'write' && !actor.login) refuse(401, 'Requires authentication');
  const names = permissionsFor(route);
  const open = level === 'read' && !repo.settings.private && !names.includes('administration');
  if (open || names.length === 0 || granted(actor, names, level)) return;
  refuse(403, `Resource not accessible by ${actor.app ? 'integration' : 'personal access token'}`);
}
