import type { Client } from './client.ts';
import { ifStatus } from './refusals.ts';

/** What GitHub tells of a token without a write. A classic token has `scopes`; a fine-grained one shows only what it cannot read. */
export async function tokenRights({ rest, at }: Client, branch: string) {
  const { data, headers } = await rest.repos.get(at);
  const reads = {
    contents: () => rest.repos.listCommits({ ...at, per_page: 1 }),
    pull_requests: () => rest.pulls.list({ ...at, per_page: 1 }),
    issues: () => rest.issues.listForRepo({ ...at, per_page: 1 }),
    statuses: () => rest.repos.getCombinedStatusForRef({ ...at, ref: branch, per_page: 1 }),
  };
  const unreadable: string[] = [];
  for (const [name, read] of Object.entries(reads)) {
    // An empty repository has no commit to read, which is no refusal.
    const readable = read().catch((error) => ifStatus(404, 409, 422)(error) ?? true);
    if (!(await readable.catch(ifStatus(403)))) unreadable.push(name);
  }
  return {
    mayPush: Boolean(data.permissions?.push),
    scopes: headers['x-oauth-scopes']?.split(/,\s*/),
    unreadable,
  };
}

/** The statuses that a branch's protection or rulesets require. */
export async function requiredStatuses({ rest, at }: Client, branch: string): Promise<string[]> {
  const found = await rest.repos.getBranch({ ...at, branch }).catch(ifStatus(403, 404));
  const rules = await rest.repos.getBranchRules({ ...at, branch }).catch(ifStatus(403, 404));
  const ruled = (rules?.data ?? []).flatMap((rule) =>
    rule.type === 'required_status_checks' ? (rule.parameters?.required_status_checks ?? []) : [],
  );
  return [
    ...(found?.data.protection.required_status_checks?.contexts ?? []),
    ...ruled.map(({ context }) => context),
  ];
}
