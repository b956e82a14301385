import { join } from 'node:path';
import { holds, roleOf } from '../access.ts';
import { type Call, given, invalid, noContent, paged, Reply, type Routes, refuse } from '../call.ts';
import type { Hub, Repo, Role } from '../hub.ts';
import { renameRepository, setDefaultBranch } from '../renames.ts';
import { repository, user } from '../shapes/accounts.ts';

function profile(hub: Hub, login: string) {
  const counts = { followers: 0, following: 0, public_gists: 0, public_repos: 0 };
  const unset = { bio: null, blog: null, company: null, email: null, hireable: null, location: null };
  return {
    ...user(hub, login),
    name: login,
    ...counts,
    ...unset,
    created_at: hub.now(),
    updated_at: hub.now(),
  };
}

function permissions(repo: Repo, login?: string) {
  const names = {
    pull: 'read',
    triage: 'triage',
    push: 'write',
    maintain: 'maintain',
    admin: 'admin',
  } as const;
  return Object.fromEntries(
    Object.entries(names).map(([name, role]) => [name, holds(repo, { login }, role)]),
  );
}

function describe({ repo, login, actor }: Call) {
  // What an installation may do is in its token, and GitHub shows none of it here.
  const own = Object.entries(permissions(repo, login)).map(([name, held]) => [name, held && !actor.app]);
  return {
    ...repository(repo),
    ...(login && { permissions: Object.fromEntries(own) }),
    ...(repo.parent && { parent: repository(repo.parent), source: repository(repo.parent) }),
  };
}

function setRole({ repo, params, needs }: Call, role: Role) {
  needs('write');
  repo.roles.set(params.login, role);
  return noContent();
}

export const repos: Routes = {
  'GET /': ({ hub }) => ({ current_user_url: `${hub.url}/user`, rate_limit_url: `${hub.url}/rate_limit` }),
  'GET /user'({ hub, actor }) {
    if (actor.app) refuse(403, 'Resource not accessible by integration');
    return profile(hub, actor.login ?? refuse(401, 'Requires authentication'));
  },
  'GET /users/{login}': ({ hub, params }) => profile(hub, params.login),
  'GET /rate_limit'({ hub, login }) {
    const core = hub.limits.budget(login);
    return { rate: core, resources: { core, search: core } };
  },
  'GET ~': describe,
  'PATCH ~'(call) {
    const { repo, body } = call;
    call.needs('write');
    if (body.default_branch) {
      if (!repo.branch(body.default_branch)) invalid('Repository', 'default_branch', 'invalid');
      setDefaultBranch(repo, call.login, body.default_branch);
    }
    if (body.name) renameRepository(repo, call.login, `${repo.owner}/${body.name}`);
    Object.assign(repo.settings, given(body, 'description', ...Object.keys(repo.settings)));
    return describe(call);
  },
  'POST ~/transfer'(call) {
    const { repo, login, body } = call;
    call.needs('admin');
    renameRepository(repo, login, `${body.new_owner}/${body.new_name ?? repo.name}`);
    return new Reply(202, describe(call));
  },
  'POST ~/forks'(call) {
    const { hub, repo, login, body } = call;
    const name = `${body.organization ?? login}/${body.name ?? repo.name}`;
    if (!/^[\w-]+\/\w[\w.-]*$/.test(name)) invalid('Repository', 'name', 'invalid');
    if (!hub.repo(name)) {
      const fork = hub.addRepo({
        name,
        path: join(hub.scratch(), `${name}.git`),
        private: repo.settings.private,
      });
      fork.parent = repo;
      fork.git.text(['fetch', '--quiet', repo.git.path, 'refs/heads/*:refs/heads/*']);
      fork.git.text(['symbolic-ref', 'HEAD', `refs/heads/${repo.settings.default_branch}`]);
      fork.settings.default_branch = repo.settings.default_branch;
      fork.refs = fork.git.refs();
    }
    return new Reply(202, describe({ ...call, repo: hub.repo(name) }));
  },
  'GET ~/collaborators/{login}/permission'({ hub, repo, params, needs }) {
    needs('write');
    const role = params.login.endsWith('[bot]') ? 'none' : roleOf(repo, params.login);
    const collaborator = {
      ...user(hub, params.login),
      role_name: role,
      permissions: permissions(repo, params.login),
    };
    return {
      permission: { triage: 'read', maintain: 'write' }[role] ?? role,
      role_name: role,
      user: collaborator,
    };
  },
  'GET ~/collaborators/{login}'({ repo, params }) {
    return holds(repo, { login: params.login }, 'triage') ? noContent() : refuse(404, 'Not Found');
  },
  'PUT ~/collaborators/{login}'(call) {
    const { permission = 'push' } = call.body;
    return setRole(call, { pull: 'read', push: 'write' }[permission] ?? permission);
  },
  'DELETE ~/collaborators/{login}': (call) => setRole(call, 'none'),
  'GET ~/hooks'(call) {
    const { repo, hub } = call;
    const { url, contentType = 'json' } = hub.webhooks.target;
    const self = `${repo.api}/hooks/1`;
    call.needs('write');
    return paged(call, url ? [url] : [], () => ({
      id: 1,
      type: 'Repository',
      name: 'web',
      active: true,
      events: ['*'],
      url: self,
      ping_url: `${self}/pings`,
      test_url: `${self}/test`,
      config: { url, content_type: contentType },
      created_at: repo.settings.created_at,
      updated_at: repo.settings.created_at,
      last_response: {
        code: hub.webhooks.deliveries.at(-1)?.answers.at(-1) ?? null,
        status: 'active',
        message: null,
      },
    }));
  },
};
