import { createAppAuth } from '@octokit/auth-app';
import { expect } from 'vitest';
import { type GitHub, test } from '../support/github.ts';
import { noCorpus } from '../support/programs.ts';
import { client, here, refused } from './clients.ts';
import { answerProblems, requestProblems } from './description.ts';

/** Calls the API under the repository by Octokit. */
function caller(api: any) {
  return async (line: string, body = {}) =>
    (await api.request(line.replace('~', '/repos/acme/engine'), body)).data;
}

function conforms({ requests }: GitHub) {
  if (!noCorpus) expect([...requestProblems(requests), ...answerProblems(requests)]).toEqual([]);
}

test('a change goes from the web editor to a merge', async ({ github }) => {
  const base = github.seed({ 'src/a.c': 'old\n' });
  const call = caller(client(github));
  await call('POST ~/git/refs', { ref: 'refs/heads/fix/a', sha: base });
  const edit = { message: 'Fix', content: btoa('new\n'), branch: 'fix/a' };
  await refused(call('PUT ~/contents/src/a.c', { ...edit, sha: base }), 409);
  const { commit } = await call('PUT ~/contents/src/a.c', {
    ...edit,
    sha: (await call('GET ~/contents/src/a.c')).sha,
  });
  const tree = await call('POST ~/git/trees', {
    base_tree: commit.tree.sha,
    tree: [{ path: 'b', mode: '100644', type: 'blob', content: 'b' }],
  });
  const { sha } = await call('POST ~/git/commits', {
    message: 'Add b',
    tree: tree.sha,
    parents: [commit.sha],
  });
  await call('PATCH ~/git/refs/heads/fix/a', { sha });
  const pull = await call('POST ~/pulls', { title: 'Fix', head: 'fix/a', base: 'main', draft: true });
  await call('POST ~/milestones', { title: '25.3' });
  await call('PATCH ~/issues/1', { milestone: 1, assignees: ['writer'], labels: ['pr-bugfix'] });
  await call('POST ~/pulls/1/requested_reviewers', { reviewers: ['maintainer'] });
  const comment = await call('POST ~/issues/1/comments', { body: 'Ready' });
  await call(`POST ~/issues/comments/${comment.id}/reactions`, { content: '+1' });
  await call(`POST ~/statuses/${sha}`, { state: 'success' });
  github.pull(1).approve();
  github.protect('main', { checks: ['default'], pullRequests: true });
  await refused(call('PUT ~/pulls/1/merge'), 405);
  const ready =
    'mutation($id: ID!) { markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId } }';
  await client(github).graphql(ready, { id: pull.node_id });
  expect(await call('GET ~/compare/main...fix/a')).toMatchObject({ status: 'ahead', ahead_by: 2 });
  expect(github.read(github.pull(1).enqueue().head_sha, 'b')).toBe('b');
  await call('PUT ~/pulls/1/merge', { sha });
  expect([github.read('main', 'src/a.c'), github.read('main', 'b')]).toEqual(['new\n', 'b']);

  const reads = `~ /user /users/writer /rate_limit ~/collaborators/outsider/permission ~/branches ~/branches/main
    ~/branches/main/protection ~/git/ref/heads/main ~/git/commits/${sha} ~/commits ~/commits/main ~/commits/${sha}/pulls
    ~/commits/${sha}/status ~/commits/${sha}/statuses ~/pulls?state=all ~/pulls/1 ~/pulls/1/commits ~/pulls/1/files
    ~/pulls/1/reviews ~/issues?state=all ~/issues/1/events ~/issues/events ~/issues/comments ~/labels ~/contents/src`;
  for (const path of reads.split(/\s+/)) expect(await call(`GET ${path}`), path).not.toEqual([]);
  conforms(github);
});

test('a renamed repository keeps its id, and a renamed branch its open pull requests', async ({ github }) => {
  github.seed({ a: '1' });
  const [merged, open] = [github.merge({ b: '1' }), github.open({ c: '1' })];
  const call = caller(client(github));
  const { id } = await call('GET /repos/ACME/Engine');
  await call('POST ~/branches/main/rename', { new_name: 'trunk' });
  expect([merged.base, open.base, open.state]).toEqual(['main', 'trunk', 'open']);

  github.renameRepository('corp/Motor');
  expect(await call('GET ~')).toMatchObject({ id, full_name: 'corp/Motor', default_branch: 'trunk' });
  await call('POST ~/issues/2/comments', { body: 'Still here' });
  expect(github.requests.slice(-4).map(({ status }) => status)).toEqual([301, 200, 307, 201]);
  expect(open.comments()).toEqual(['Still here']);

  github.addRepository('acme/engine');
  expect((await call('GET ~')).id).not.toBe(id);
  expect((await call(`GET /repositories/${id}`)).full_name).toBe('corp/Motor');
  conforms(github);
});

test('an App runs checks until its token expires', async ({ github }) => {
  const head_sha = github.seed({ a: '1' });
  const { id: appId, privateKey } = github.app({ permissions: { checks: 'write' } });
  const app = client(github, { appId, privateKey }, { authStrategy: createAppAuth });
  await app.apps.getAuthenticated();
  const installation_id = (await app.apps.getRepoInstallation(here)).data.id;
  const call = caller(
    client(github, (await app.apps.createInstallationAccessToken({ installation_id })).data.token),
  );

  await refused(client(github).checks.create({ ...here, name: 'PR', head_sha }), 403);
  await refused(call(`POST ~/statuses/${head_sha}`, { state: 'success' }), 403);
  const run = await call('POST ~/check-runs', { name: 'PR', head_sha });
  await call(`PATCH ~/check-runs/${run.id}`, {
    conclusion: 'failure',
    output: { title: 'Red', summary: '' },
  });
  expect((await call('GET ~/commits/main/check-suites')).check_suites).toMatchObject([
    { conclusion: 'failure' },
  ]);
  github.rerequest(run.id);
  expect(github.hub.webhooks.deliveries.at(-1).payload).toMatchObject({
    action: 'rerequested',
    installation: { id: installation_id },
  });
  github.advance(3600_000);
  await refused(call('GET ~'), 401);
  conforms(github);
});

test('the manifest and sign-in flows hand out codes that work once', async ({ github }) => {
  const codeFrom = async (path: string, init = {}) => {
    const { headers } = await fetch(github.url + path, { redirect: 'manual', ...init });
    return new URL(headers.get('location')).searchParams.get('code');
  };
  const call = caller(client(github));
  const manifest = JSON.stringify({ name: 'Our CI', url: github.url, redirect_url: github.url });
  const made = await codeFrom('/settings/apps/new', {
    method: 'POST',
    body: new URLSearchParams({ manifest }),
  });
  const { slug, client_id, client_secret } = await call(`POST /app-manifests/${made}/conversions`);
  expect(slug).toBe('our-ci');
  await refused(call(`POST /app-manifests/${made}/conversions`), 404);

  const code = await codeFrom(`/login/oauth/authorize?client_id=${client_id}&redirect_uri=${github.url}`);
  const exchange = () => call('POST /login/oauth/access_token', { client_id, client_secret, code });
  expect((await client(github, (await exchange()).access_token).users.getAuthenticated()).data.login).toBe(
    'maintainer',
  );
  expect(await exchange()).toEqual({ error: 'bad_verification_code' });
  conforms(github);
});

test('a release gets its tag when it is published', async ({ github }) => {
  const object = github.seed({ a: '1' });
  const api = client(github);
  const call = caller(api);
  await call('PUT ~/immutable-releases');
  const tag = await call('POST ~/git/tags', { tag: 'v2', message: 'Two', object, type: 'commit' });
  await call('POST ~/git/refs', { ref: 'refs/tags/v2', sha: tag.sha });
  await call('POST ~/releases', { tag_name: 'v2' });
  const draft = await call('POST ~/releases', { tag_name: 'v1', draft: true });
  const upload = (name: string) =>
    api.repos.uploadReleaseAsset({ url: draft.upload_url, name, data: 'bytes' } as any);
  github.fail({ path: /assets$/, status: 502, when: 'after', emptyAsset: true });
  await refused(upload('engine.tgz'), 502);
  await refused(upload('engine.tgz'), 422);
  const [empty] = await call(`GET ~/releases/${draft.id}/assets`);
  expect(empty).toMatchObject({ state: 'starter', size: 0 });
  await call(`DELETE ~/releases/assets/${empty.id}`);
  const { data: asset } = await upload('engine.tgz');
  await refused(call('GET ~/releases/tags/v1'), 404);
  expect(github.tip('v1')).toBeUndefined();

  await call(`PATCH ~/releases/${draft.id}`, { draft: false, make_latest: 'false' });
  expect((await call('GET ~/tags')).map(({ commit }) => commit.sha)).toEqual([object, object]);
  expect((await call('GET ~/releases/latest')).tag_name).toBe('v2');
  expect(await (await fetch(asset.browser_download_url)).text()).toBe('bytes');
  await refused(upload('late.tgz'), 422);
  conforms(github);
});

test.skipIf(noCorpus)('a departure from the description is named', () => {
  const request = { method: 'POST', path: '/repos/acme/engine/issues/1/comments', query: {}, headers: {} };
  const wrong = { ...request, body: { text: 'a' }, status: 201, answer: {} };
  expect(requestProblems([wrong, { ...request, path: '/nowhere' }])).toEqual(
    ["required property 'body'", 'unknown field text', 'no such operation'].map((it) =>
      expect.stringContaining(it),
    ),
  );
  expect(answerProblems([wrong])).toEqual([expect.stringContaining("required property 'id'")]);
});
