import type { Files } from '../fake-github/bare.ts';
import type { Repo } from '../fake-github/hub.ts';
import { moveRef, noticeMoves } from '../fake-github/moves.ts';
import { latestStatuses } from '../fake-github/protection.ts';
import type { FakeGitHub } from '../fake-github/server.ts';
import { person } from '../fake-github/shapes/accounts.ts';

type Method = 'merge' | 'squash' | 'rebase';
type As = { as?: string };
type PushOptions = As & { message?: string; from?: string };
type PullOptions = PushOptions & {
  title?: string;
  body?: string;
  base?: string;
  branch?: string;
  labels?: string[];
  draft?: boolean;
};

/** What people do to a repository on the stand-in. Each step has taken effect when it returns. */
export class HostedRepository {
  /** The stand-in's own records. */
  readonly state: Repo;

  constructor(
    readonly fake: FakeGitHub,
    name: string,
  ) {
    this.state = fake.hub.repo(name);
  }

  /** `owner/name`, as it is now. */
  get name() {
    return this.state.fullName;
  }

  get hub() {
    return this.fake.hub;
  }

  /** The bare repository. */
  get path() {
    return this.state.git.path;
  }

  cloneUrl(login = 'maintainer') {
    return `${this.state.html.replace('//', `//x-access-token:${login}@`)}.git`;
  }

  /** Any call of the REST API. `~` is this repository: `api('GET ~/releases')`. */
  api(line: string, body?: unknown, { as = 'maintainer' }: As = {}) {
    return this.fake.api(as, line.replace('~', `/repos/${this.name}`), body);
  }

  /** Every page of a list. */
  list(path: string): any[] {
    const items = [];
    for (let page = 1; items.length === (page - 1) * 100; page++) {
      items.push(...this.api(`GET ${path}${path.includes('?') ? '&' : '?'}per_page=100&page=${page}`));
    }
    return items;
  }

  /** Runs git in the bare repository. */
  git(...args: string[]): string {
    const output = this.state.git.text(args);
    noticeMoves(this.state);
    return output;
  }

  /** The commit that a branch or tag is at. */
  tip(ref = 'HEAD'): string | undefined {
    noticeMoves(this.state);
    return this.state.commit(ref)?.sha;
  }

  read(ref: string, file: string): string | undefined {
    const { ok, bytes } = this.state.git.run(['cat-file', 'blob', `${ref}:${file}`]);
    return ok ? bytes.toString() : undefined;
  }

  /**
   * Commits to a branch, whatever protects it, and gives the commit. A new branch starts at the default one.
   * `from` names another parent, also to force-push.
   */
  push(
    branch: string,
    files: Files,
    { as = 'maintainer', message = 'Change files', from }: PushOptions = {},
  ) {
    const parent = from ? this.#existing(from) : (this.tip(`refs/heads/${branch}`) ?? this.tip());
    const sha = this.state.git.commitFiles(files, {
      message,
      parents: parent ? [parent] : [],
      author: person(as),
    });
    moveRef(this.state, as, `refs/heads/${branch}`, sha);
    return sha;
  }

  seed(files: Files, message = 'Add the first files') {
    return this.push(this.state.settings.default_branch, files, { message });
  }

  branch(name: string, from = 'HEAD') {
    moveRef(this.state, 'maintainer', `refs/heads/${name}`, this.#existing(from));
  }

  tag(name: string, at = 'HEAD') {
    moveRef(this.state, 'maintainer', `refs/tags/${name}`, this.#existing(at));
  }

  deleteBranch(name: string, as: As = {}) {
    this.api(`DELETE ~/git/refs/heads/${name}`, undefined, as);
  }

  renameBranch(from: string, to: string) {
    this.api(`POST ~/branches/${from}/rename`, { new_name: to });
  }

  /** With another owner, it is a transfer. This object goes on standing for the same repository. */
  renameRepository(fullName: string) {
    const [owner, name] = fullName.split('/');
    if (owner === this.state.owner) this.api('PATCH ~', { name });
    else this.api('POST ~/transfer', { new_owner: owner, new_name: name });
  }

  #existing(ref: string): string {
    const sha = this.tip(ref);
    if (!sha) throw new Error(`${this.name} has no ${ref}`);
    return sha;
  }

  /** Binds administrators too. `pullRequests` refuses every direct push. */
  protect(branch: string, rule: { checks?: string[]; pullRequests?: boolean; signatures?: boolean } = {}) {
    this.api(`PUT ~/branches/${branch}/protection`, {
      required_status_checks: rule.checks ? { strict: false, contexts: rule.checks } : null,
      required_pull_request_reviews: rule.pullRequests ? { required_approving_review_count: 0 } : null,
      enforce_admins: true,
    });
    if (rule.signatures) this.api(`POST ~/branches/${branch}/protection/required_signatures`);
  }

  fork(owner: string) {
    return new HostedRepository(this.fake, this.api('POST ~/forks', {}, { as: owner }).full_name);
  }

  /** Opens a pull request as `writer`, with a commit for each set of files. An outsider's comes from a fork. */
  open(commits: Files | Files[], options: PullOptions = {}): PullRequest {
    const {
      as = 'writer',
      base = this.state.settings.default_branch,
      labels,
      body,
      draft,
      message,
    } = options;
    const number = this.state.issues.length + 1;
    const { branch = `change-${number}`, title = message?.split('\n')[0] ?? `Change ${number}` } = options;
    const home = as.startsWith('outsider') ? this.fork(as) : this;
    let from = this.#existing(options.from ?? base);
    if (home !== this) home.git('fetch', '--quiet', this.path, from);
    const sets = [commits].flat();
    for (const [index, files] of sets.entries()) {
      const subject = sets.length > 1 ? `${title}, part ${index + 1}` : title;
      from = home.push(branch, files, { as, from, message: message ?? subject });
    }
    this.api('POST ~/pulls', { title, body, base, draft, head: `${home.state.owner}:${branch}` }, { as });
    if (labels) this.pull(number).label(labels);
    return this.pull(number);
  }

  /** Opens a pull request and merges it. */
  merge(commits: Files | Files[], options: PullOptions & { method?: Method } = {}): PullRequest {
    const pull = this.open(commits, options);
    pull.merge(options.method);
    return pull;
  }

  pull(number: number) {
    return new PullRequest(this, number);
  }

  /** Oldest first, and open or closed unless `state` says which. */
  pulls({
    state,
    base,
    label,
  }: {
    state?: 'open' | 'closed' | 'merged';
    base?: string;
    label?: string;
  } = {}) {
    noticeMoves(this.state);
    return this.state.pulls
      .map(({ number }) => this.pull(number))
      .filter((it) => it.state === (state ?? it.state) && it.base === (base ?? it.base))
      .filter((it) => !label || it.labels.includes(label));
  }

  /** The newest status of each context on a commit, by context. */
  statuses(ref: string): Record<string, any> {
    return Object.fromEntries(
      latestStatuses(this.state, this.#existing(ref)).map((it) => [it.context, { ...it }]),
    );
  }

  setStatus(ref: string, context: string, state: string) {
    this.api(`POST ~/statuses/${this.#existing(ref)}`, { context, state });
  }

  checkRuns(ref: string): any[] {
    return this.api(`GET ~/commits/${ref}/check-runs?per_page=100`).check_runs;
  }

  /** Presses a check run's re-run button. */
  rerequest(checkRunId: number, as: As = {}) {
    this.api(`POST ~/check-runs/${checkRunId}/rerequest`, {}, as);
  }

  releases() {
    return this.list('~/releases');
  }
}

/** Its fields are always current. It acts as `maintainer` unless told otherwise, but pushes as its author. */
export class PullRequest {
  readonly #repo: HostedRepository;

  constructor(
    repo: HostedRepository,
    readonly number: number,
  ) {
    this.#repo = repo;
  }

  get #record() {
    return this.#repo.state.issues[this.number - 1];
  }

  get title(): string {
    return this.#record.title;
  }

  get body(): string {
    return this.#record.body ?? '';
  }

  get author(): string {
    return this.#record.user;
  }

  get state(): 'open' | 'closed' | 'merged' {
    return this.#record.pull.merged_at ? 'merged' : this.#record.state;
  }

  get draft(): boolean {
    return this.#record.pull.draft;
  }

  get base(): string {
    return this.#record.pull.base;
  }

  get branch(): string {
    return this.#record.pull.head;
  }

  /** The head commit. */
  get sha(): string {
    return this.#record.pull.headSha;
  }

  get mergeCommit(): string | undefined {
    return this.#record.pull.mergeSha;
  }

  get labels(): string[] {
    return this.#record.labels.map(({ name }) => name);
  }

  /** As the API gives it. */
  get() {
    return this.#repo.api(`GET ~/pulls/${this.number}`);
  }

  push(files: Files, options: PushOptions = {}) {
    const home = new HostedRepository(this.#repo.fake, this.#record.pull.headRepo.fullName);
    return home.push(this.branch, files, { as: this.author, ...options });
  }

  label(names: string | string[], as: As = {}) {
    this.#repo.api(`POST ~/issues/${this.number}/labels`, { labels: [names].flat() }, as);
  }

  unlabel(name: string, as: As = {}) {
    this.#repo.api(`DELETE ~/issues/${this.number}/labels/${encodeURIComponent(name)}`, undefined, as);
  }

  comment(body: string, as: As = {}) {
    return this.#repo.api(`POST ~/issues/${this.number}/comments`, { body }, as);
  }

  edit(fields: { title?: string; body?: string; base?: string; state?: string }, as: As = {}) {
    this.#repo.api(`PATCH ~/pulls/${this.number}`, fields, as);
  }

  close(as: As = {}) {
    this.edit({ state: 'closed' }, as);
  }

  reopen(as: As = {}) {
    this.edit({ state: 'open' }, as);
  }

  approve(as: As = {}) {
    this.#repo.api(`POST ~/pulls/${this.number}/reviews`, { event: 'APPROVE' }, as);
  }

  markReady(as: As = {}) {
    const query = `mutation { markPullRequestReadyForReview(input: { pullRequestId: "${this.get().node_id}" }) { clientMutationId } }`;
    const { errors } = this.#repo.api('POST /graphql', { query }, as);
    if (errors) throw new Error(errors[0].message);
  }

  /** Gives the base's new tip. Throws where GitHub would refuse. */
  merge(method: Method = 'merge', as: As = {}): string {
    return this.#repo.api(`PUT ~/pulls/${this.number}/merge`, { merge_method: method }, as).sha;
  }

  /** Puts it in the merge queue, and gives the merge group. */
  enqueue() {
    return this.#repo.api(`POST /_fake~/pulls/${this.number}/merge-group`);
  }

  /** The comments' texts, oldest first: all, or one login's. */
  comments(by?: string): string[] {
    const all = this.#repo.state.comments.filter((it) => it.number === this.number);
    return all.filter((it) => it.user === (by ?? it.user)).map((it) => it.body);
  }

  statuses() {
    return this.#repo.statuses(this.sha);
  }

  /** `{ state, description, target_url }` on the head commit, once there is one. */
  status(context = 'Mergeable Check') {
    return this.statuses()[context];
  }

  checkRuns() {
    return this.#repo.checkRuns(this.sha);
  }
}
