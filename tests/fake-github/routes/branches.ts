import {
  type Call,
  created,
  found,
  noContent,
  paged,
  Reply,
  type Routes,
  refuse,
  required,
} from '../call.ts';
import type { Repo } from '../hub.ts';
import { moveRef } from '../moves.ts';
import { checkRefWrite } from '../protection.ts';
import { renameBranch } from '../renames.ts';
import { person, webFlow } from '../shapes/accounts.ts';
import { commit } from '../shapes/commits.ts';

const tipOf = ({ repo, params }: Call) => found(repo.branch(params.branch), 'Branch not found');
const ruleOf = (call: Call) =>
  tipOf(call) && found(call.repo.protections.get(call.params.branch), 'Branch not protected');
const protectionUrl = (repo: Repo, branch: string) =>
  `${repo.api}/branches/${encodeURIComponent(branch)}/protection`;

function requiredChecks(url: string, { contexts, strict }: any) {
  const checks = contexts.map((context) => ({ context, app_id: null }));
  return { url, contexts_url: `${url}/contexts`, strict, contexts, checks };
}

function protection(call: Call) {
  const rule = ruleOf(call);
  const url = protectionUrl(call.repo, call.params.branch);
  const reviews = { url, dismiss_stale_reviews: false, require_code_owner_reviews: false, ...rule.reviews };
  return {
    url,
    ...(rule.contexts.length && {
      required_status_checks: requiredChecks(`${url}/required_status_checks`, rule),
    }),
    ...(rule.reviews && { required_pull_request_reviews: reviews }),
    required_signatures: { url: `${url}/required_signatures`, enabled: rule.signatures },
    enforce_admins: { url: `${url}/enforce_admins`, enabled: rule.enforce_admins },
    allow_force_pushes: { enabled: rule.allow_force_pushes },
    allow_deletions: { enabled: rule.allow_deletions },
  };
}

function requireSignatures(call: Call, signatures: boolean) {
  call.needs('write');
  ruleOf(call).signatures = signatures;
  return protection(call).required_signatures;
}

function describe(call: Call) {
  const { repo } = call;
  const name = call.params.branch;
  const rule = repo.protections.get(name);
  const url = protectionUrl(repo, name);
  return {
    name,
    commit: commit(repo, repo.git.commit(tipOf(call))),
    protected: Boolean(rule),
    protection: {
      enabled: Boolean(rule),
      required_status_checks: requiredChecks(url, rule ?? { contexts: [] }),
    },
    protection_url: url,
    _links: { self: url.replace(/\/protection$/, ''), html: `${repo.html}/tree/${name}` },
  };
}

export const branches: Routes = {
  'GET ~/branches'(call) {
    const { repo, query } = call;
    const all = repo.under('refs/heads/').map(([name, sha]) => {
      return {
        name,
        commit: { sha, url: `${repo.api}/commits/${sha}` },
        protected: repo.protections.has(name),
      };
    });
    return paged(
      call,
      all.filter((it) => !query.protected || query.protected === `${it.protected}`),
      (it) => it,
    );
  },
  'GET ~/branches/{branch+}/protection': protection,
  'PUT ~/branches/{branch+}/protection'(call) {
    const { repo, params, body } = call;
    call.needs('write');
    tipOf(call);
    const checks = body.required_status_checks;
    repo.protections.set(params.branch, {
      contexts: checks?.checks?.map(({ context }) => context) ?? checks?.contexts ?? [],
      strict: checks?.strict ?? false,
      reviews: body.required_pull_request_reviews,
      signatures: repo.protections.get(params.branch)?.signatures ?? false,
      enforce_admins: body.enforce_admins ?? false,
      allow_force_pushes: body.allow_force_pushes ?? false,
      allow_deletions: body.allow_deletions ?? false,
    });
    return protection(call);
  },
  'DELETE ~/branches/{branch+}/protection'(call) {
    call.needs('write');
    ruleOf(call);
    call.repo.protections.delete(call.params.branch);
    return noContent();
  },
  'GET ~/branches/{branch+}/protection/required_status_checks': (call) =>
    found(protection(call).required_status_checks, 'Required status checks not enabled'),
  'GET ~/branches/{branch+}/protection/required_signatures': (call) => protection(call).required_signatures,
  'POST ~/branches/{branch+}/protection/required_signatures': (call) => requireSignatures(call, true),
  'DELETE ~/branches/{branch+}/protection/required_signatures': (call) =>
    requireSignatures(call, false) && noContent(),
  'POST ~/branches/{branch+}/rename'(call) {
    const { repo, login, params, body } = call;
    call.needs('write');
    required(body, 'new_name');
    tipOf(call);
    renameBranch(repo, login, params.branch, body.new_name);
    return created(describe({ ...call, params: { branch: body.new_name } }));
  },
  'GET ~/branches/{branch+}'(call) {
    const { repo, params } = call;
    const now = !repo.branch(params.branch) && repo.formerBranches.get(params.branch);
    if (!now) return describe(call);
    const url = `${repo.api}/branches/${now}`;
    return new Reply(301, { message: 'Moved Permanently', url }, { location: url });
  },
  // Rulesets are not modelled, and this lists no classic protection on GitHub either.
  'GET ~/rules/branches/{branch+}': () => [],
  'POST ~/merges'({ repo, actor, login, body, needs }) {
    needs('write');
    required(body, 'base', 'head');
    const base = found(repo.branch(body.base), 'Base does not exist');
    const head = found(repo.commit(body.head), 'Head does not exist').sha;
    if (repo.git.reaches(base, head)) return noContent();
    const tree = repo.git.merge(base, head) ?? refuse(409, 'Merge conflict');
    const message = body.commit_message ?? `Merge ${body.head} into ${body.base}`;
    const sha = repo.git.commitTree(tree, {
      message,
      parents: [base, head],
      author: person(login),
      committer: webFlow,
    });
    checkRefWrite(repo, actor, `refs/heads/${body.base}`, sha, { signed: true });
    moveRef(repo, login, `refs/heads/${body.base}`, sha);
    return created(commit(repo, repo.git.commit(sha)));
  },
};
