import {
  atMost,
  byId,
  type Call,
  created,
  given,
  invalid,
  oneOf,
  paged,
  type Routes,
  refuse,
  required,
} from '../call.ts';
import type { Repo } from '../hub.ts';
import { announce, integration, nodeId, repository } from '../shapes/accounts.ts';
import { simpleCommit } from '../shapes/commits.ts';
import { commitOf } from './commits.ts';

const conclusions = ['action_required', 'timed_out', 'failure', 'cancelled', 'success', 'neutral', 'skipped'];

const runOf = ({ repo, params }: Call) => byId(repo.checkRuns, params.id);
const latest = (runs: any[]) => [...new Map(runs.map((run) => [`${run.app.id} ${run.name}`, run])).values()];

/** A fork's pull requests are left out, as on GitHub. */
function pullsAt(repo: Repo, sha: string) {
  const home = { id: repo.id, url: repo.api, name: repo.name };
  return repo.pulls
    .filter(({ state, pull }) => state === 'open' && pull.headRepo === repo && pull.headSha === sha)
    .map(({ id, number, pull }) => ({
      id,
      number,
      url: `${repo.api}/pulls/${number}`,
      head: { ref: pull.head, sha, repo: home },
      base: { ref: pull.base, sha: pull.baseSha, repo: home },
    }));
}

function checkSuite(repo: Repo, suite: any) {
  const runs = latest(repo.checkRuns.filter((run) => run.suite === suite));
  const done = runs.every((run) => run.status === 'completed');
  const url = `${repo.api}/check-suites/${suite.id}`;
  return {
    ...suite,
    url,
    check_runs_url: `${url}/check-runs`,
    before: null,
    after: suite.head_sha,
    node_id: nodeId('CS', suite.id),
    head_branch: repo.under('refs/heads/').find(([, sha]) => sha === suite.head_sha)?.[0] ?? null,
    status: done ? 'completed' : 'in_progress',
    conclusion: (done && conclusions.find((it) => runs.some((run) => run.conclusion === it))) || null,
    app: integration(repo.hub, suite.app),
    head_commit: simpleCommit(repo.git.commit(suite.head_sha)),
    repository: repository(repo),
    latest_check_runs_count: runs.length,
    pull_requests: pullsAt(repo, suite.head_sha),
  };
}

function checkRun(repo: Repo, { suite, annotations, actions, ...run }: any) {
  const url = `${repo.api}/check-runs/${run.id}`;
  return {
    ...run,
    url,
    html_url: `${repo.html}/runs/${run.id}`,
    node_id: nodeId('CR', run.id),
    output: { ...run.output, annotations_count: annotations.length, annotations_url: `${url}/annotations` },
    check_suite: { id: suite.id },
    app: integration(repo.hub, run.app),
    pull_requests: pullsAt(repo, run.head_sha),
  };
}

function checkRequest({ actor, body }: Call) {
  if (!actor.app) refuse(403, 'You must authenticate via a GitHub App.');
  oneOf('CheckRun', 'status', body.status, ['queued', 'in_progress', 'completed']);
  oneOf('CheckRun', 'conclusion', body.conclusion, conclusions);
  if (body.status === 'completed' || body.completed_at) required(body, 'conclusion');
  if (body.output) required(body.output, 'title', 'summary');
  for (const field of ['summary', 'text']) {
    if (Buffer.byteLength(body.output?.[field] ?? '') <= 65_535) continue;
    invalid('CheckRun', field, 'custom', `${field} exceeds a maximum bytesize of 65535`);
  }
  if (body.output?.annotations?.length > 50)
    refuse(422, 'Invalid request.\n\nNo more than 50 annotations are allowed.');
  for (const it of body.output?.annotations ?? [])
    required(it, 'path', 'start_line', 'end_line', 'annotation_level', 'message');
  if (body.actions?.length > 3) refuse(422, 'Invalid request.\n\nNo more than 3 actions are allowed.');
  for (const action of body.actions ?? []) {
    required(action, 'label', 'description', 'identifier');
    for (const [field, limit] of Object.entries({ label: 20, description: 40, identifier: 20 }))
      atMost('CheckRun', field, action[field], limit);
  }
}

function update({ repo, hub, body }: Call, run: any) {
  Object.assign(run, given(body, 'name', 'details_url', 'external_id', 'status', 'started_at', 'actions'));
  Object.assign(run.output, given(body.output ?? {}, 'title', 'summary', 'text'));
  run.annotations.push(...(body.output?.annotations ?? []));
  if (body.conclusion)
    Object.assign(run, {
      status: 'completed',
      conclusion: body.conclusion,
      completed_at: body.completed_at ?? hub.now(),
    });
  else if (body.status) Object.assign(run, { conclusion: null, completed_at: null });
  return checkRun(repo, run);
}

function listRuns(call: Call, runs: any[]) {
  const { filter, check_name, status, app_id } = call.query;
  const matching = (filter === 'all' ? runs : latest(runs))
    .filter((run) => run.name === (check_name ?? run.name) && run.status === (status ?? run.status))
    .filter((run) => !app_id || run.app.id === Number(app_id))
    .sort((a, b) => b.id - a.id);
  return paged(
    call,
    matching,
    (it) => checkRun(call.repo, it),
    (page) => ({ total_count: matching.length, check_runs: page }),
  );
}

export const checks: Routes = {
  'POST ~/check-runs'(call) {
    const {
      repo,
      hub,
      body,
      actor: { app },
    } = call;
    checkRequest(call);
    required(body, 'name', 'head_sha');
    const head_sha = (
      repo.git.commit(body.head_sha) ?? refuse(422, `No commit found for SHA: ${body.head_sha}`)
    ).sha;
    const isOurs = (it: any) => it.head_sha === head_sha && it.app === app;
    if (!repo.checkSuites.some(isOurs)) repo.checkSuites.push({ ...hub.record(), head_sha, app });
    repo.checkRuns.push({
      id: hub.nextId(),
      head_sha,
      app,
      suite: repo.checkSuites.find(isOurs),
      started_at: hub.now(),
      status: 'queued',
      conclusion: null,
      completed_at: null,
      details_url: null,
      external_id: '',
      output: { title: null, summary: null, text: null },
      annotations: [],
    });
    return created(update(call, repo.checkRuns.at(-1)));
  },
  'PATCH ~/check-runs/{id}'(call) {
    checkRequest(call);
    if (runOf(call).app !== call.actor.app)
      refuse(403, 'Invalid app_id - check run can only be modified by the GitHub App that created it.');
    return update(call, runOf(call));
  },
  'GET ~/check-runs/{id}': (call) => checkRun(call.repo, runOf(call)),
  'GET ~/check-runs/{id}/annotations'(call) {
    const { annotations, head_sha } = runOf(call);
    const unset = { start_column: null, end_column: null, title: null, raw_details: null };
    return paged(call, annotations, (it: any) => ({
      ...unset,
      ...it,
      blob_href: `${call.repo.html}/blob/${head_sha}/${it.path}`,
    }));
  },
  // A person's call stands for the button on the check's page.
  'POST ~/check-runs/{id}/rerequest'(call) {
    const { repo } = call;
    call.needs('write');
    const check_run = { ...checkRun(repo, runOf(call)), check_suite: checkSuite(repo, runOf(call).suite) };
    announce(repo, 'check_run', call.login, { action: 'rerequested', check_run });
    return created({});
  },
  'POST ~/check-suites/{id}/rerequest'({ repo, login, params, needs }) {
    needs('write');
    const check_suite = checkSuite(repo, byId(repo.checkSuites, params.id));
    announce(repo, 'check_suite', login, { action: 'rerequested', check_suite });
    return created({});
  },
  'GET ~/check-suites/{id}': ({ repo, params }) => checkSuite(repo, byId(repo.checkSuites, params.id)),
  'GET ~/check-suites/{id}/check-runs': (call) =>
    listRuns(
      call,
      call.repo.checkRuns.filter((run) => run.suite.id === Number(call.params.id)),
    ),
  'GET ~/commits/{ref+}/check-runs'(call) {
    const { sha } = commitOf(call);
    return listRuns(
      call,
      call.repo.checkRuns.filter((run) => run.head_sha === sha),
    );
  },
  'GET ~/commits/{ref+}/check-suites'(call) {
    const { sha } = commitOf(call);
    const suites = call.repo.checkSuites.filter((it) => it.head_sha === sha);
    return paged(
      call,
      suites,
      (it) => checkSuite(call.repo, it),
      (page) => ({ total_count: suites.length, check_suites: page }),
    );
  },
};
