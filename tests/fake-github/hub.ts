import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Bare, timestamp } from './bare.ts';
import { Faults } from './faults.ts';
import { RateLimits } from './rate-limits.ts';
import { Webhooks } from './webhooks.ts';

export type Role = 'none' | 'read' | 'triage' | 'write' | 'maintain' | 'admin';
export interface RepoOptions {
  /** `owner/name` */
  name: string;
  /** The bare repository, which is made when it is not there. */
  path: string;
  private?: boolean;
}
export interface LoggedRequest {
  method: string;
  path: string;
  query: Record<string, string>;
  headers: Record<string, any>;
  login?: string;
  body?: any;
  status?: number;
  answer?: any;
  /** Whether it changed something: a REST write or a push that was accepted. */
  wrote?: boolean;
  faulted?: boolean;
}

/** Everything that the stand-in knows. Records keep GitHub's field names, with logins in place of users. */
export class Hub {
  url = '';
  readonly repos = new Map<string, Repo>();
  /** The names that repositories had before they were renamed or moved. */
  readonly formerNames = new Map<string, Repo>();
  readonly apps = new Map<number, any>();
  /** Tokens that were issued. Any other token is itself a login. */
  readonly tokens = new Map<string, any>();
  /** One-time codes of the manifest and sign-in flows. */
  readonly codes = new Map<string, any>();
  /** Permissions of logins whose token is a fine-grained one. */
  readonly grants = new Map<string, Record<string, string>>();
  readonly requests: LoggedRequest[] = [];
  readonly faults = new Faults();
  readonly limits = new RateLimits(() => this.time());
  readonly webhooks = new Webhooks();
  /** Who is signed in, in the browser that visits the sign-in page. */
  browserLogin = 'maintainer';
  clockOffset = 0;
  /** Awaited after each write has taken effect, and before it is answered. */
  onWrite?: (request: LoggedRequest) => unknown;
  #lastId = 1000;
  #scratch?: string;

  nextId = () => ++this.#lastId;
  time = () => Date.now() + this.clockOffset;
  now = () => timestamp(this.time());
  repo = (name: string) => this.repos.get(name.toLowerCase()) ?? this.formerNames.get(name.toLowerCase());

  /** What every new record starts with. */
  record() {
    return { id: this.nextId(), created_at: this.now(), updated_at: this.now() };
  }

  /** A folder for forks. */
  scratch(): string {
    this.#scratch ??= mkdtempSync(join(tmpdir(), 'fake-github-'));
    return this.#scratch;
  }

  removeScratch() {
    if (this.#scratch) rmSync(this.#scratch, { recursive: true, force: true });
  }

  addRepo(options: RepoOptions): Repo {
    const repo = new Repo(this, options);
    this.repos.set(options.name.toLowerCase(), repo);
    return repo;
  }
}

export class Repo {
  readonly id: number;
  fullName: string;
  readonly git: Bare;
  readonly settings: Record<string, any>;
  /** The present name of each branch that was renamed. */
  readonly formerBranches = new Map<string, string>();
  parent?: Repo;
  immutableReleases = false;
  /** Branches and tags, as last announced by webhooks. */
  refs: Map<string, string>;
  /** Who is pushing each ref right now. */
  readonly pushers = new Map<string, string>();
  readonly roles = new Map<string, Role>();
  readonly protections = new Map<string, any>();
  /** Issues and pull requests, which share their numbers. A pull request has a `pull` field. */
  readonly issues: any[] = [];
  comments: any[] = [];
  labels: any[] = [];
  releases: any[] = [];
  readonly events: any[] = [];
  readonly milestones: any[] = [];
  readonly statuses: any[] = [];
  readonly checkRuns: any[] = [];
  readonly checkSuites: any[] = [];

  constructor(
    readonly hub: Hub,
    options: RepoOptions,
  ) {
    this.id = hub.nextId();
    this.fullName = options.name;
    this.git = openBare(resolve(options.path));
    this.refs = this.git.refs();
    this.settings = {
      private: options.private ?? false,
      default_branch: this.#defaultBranch(),
      allow_merge_commit: true,
      allow_squash_merge: true,
      allow_rebase_merge: true,
      delete_branch_on_merge: false,
      created_at: hub.now(),
    };
  }

  #defaultBranch(): string {
    return this.git.text(['symbolic-ref', 'HEAD']).replace('refs/heads/', '');
  }

  get owner() {
    return this.fullName.split('/')[0];
  }

  get name() {
    return this.fullName.split('/')[1];
  }

  get api() {
    return `${this.hub.url}/repos/${this.fullName}`;
  }

  get html() {
    return `${this.hub.url}/${this.fullName}`;
  }

  get pulls() {
    return this.issues.filter((issue) => issue.pull);
  }

  branch(name: string): string | undefined {
    return this.refs.get(`refs/heads/${name}`);
  }

  /** Names and ids under `refs/heads/` or `refs/tags/`. */
  under(prefix: string): [string, string][] {
    return [...this.refs]
      .filter(([ref]) => ref.startsWith(prefix))
      .map(([ref, sha]) => [ref.slice(prefix.length), sha]);
  }

  /** The commit that a branch, a tag, a pull request's ref or an id names. */
  commit(name: string) {
    if (name === 'HEAD') return this.commit(this.settings.default_branch);
    const pull = this.issues[Number(/^(?:refs\/)?pull\/(\d+)\/head$/.exec(name)?.[1]) - 1]?.pull;
    const ref = ['', 'refs/', 'refs/heads/', 'refs/tags/'].map((prefix) => this.refs.get(prefix + name));
    return this.git.commit(pull?.headSha ?? ref.find(Boolean) ?? name);
  }
}

function openBare(path: string): Bare {
  const git = new Bare(existsSync(join(path, '.git')) ? join(path, '.git') : path);
  if (!existsSync(join(git.path, 'HEAD'))) {
    mkdirSync(path, { recursive: true });
    git.text(['init', '--quiet', '--bare', '--template=', '--initial-branch=main']);
  }
  return git;
}
