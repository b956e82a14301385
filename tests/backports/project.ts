import { join } from 'node:path';
import { expect } from 'vitest';
import { Reconciler } from '../../infra/reconciler.ts';
import type { Files } from '../fake-github/bare.ts';
import type { GitHub } from '../support/github.ts';
import type { PullRequest } from '../support/hosted.ts';
import { launch } from '../support/processes.ts';
import { Repository } from '../support/repository.ts';
import { test as base, type Forkwright } from '../support/server.ts';
import { lines } from './histories.ts';

/** The looks that were asked of each reconciler, and have not yet ended well. */
const pending = new Map<Reconciler, Map<string, number>>();
let asks = 0;
const { ask, close } = Reconciler.prototype;
const closed = new WeakSet<Reconciler>();

Reconciler.prototype.ask = function (key, look) {
  if (closed.has(this) || key === 'leases' || key === 'queue') return ask.call(this, key, look);
  const [keys, ticket] = [pending.get(this) ?? new Map(), ++asks];
  pending.set(this, keys.set(key, ticket));
  ask.call(this, key, async () => {
    await look();
    if (keys.get(key) === ticket) keys.delete(key);
  });
};

Reconciler.prototype.close = function () {
  closed.add(this);
  pending.delete(this);
  close.call(this);
};

type Original = { number: number | string };

export const must = { labels: ['pr-must-backport'] };

interface Setting {
  branches?: string[];
  files?: Files;
  /** The config's `backports`. */
  backports?: object;
  /** What pull requests into release branches run. */
  jobs?: object[];
  secrets?: object;
}

/** A repository with release branches on the stand-in, and the bot that looks after it. */
export class Project {
  server: Awaited<ReturnType<Forkwright['serve']>>;
  #setting: Setting = {};

  constructor(
    readonly github: GitHub,
    readonly forkwright: Forkwright,
  ) {}

  #config(backports?: object): Files {
    const { jobs, secrets } = this.#setting;
    const workflows = jobs ? [{ name: 'Backport', on: { pullRequest: { branches: ['2*'] } }, jobs }] : [];
    const config = { workflows, secrets, backports: { branches: ['2[0-9].*'], ...backports } };
    return { '.forkwright/config.json': JSON.stringify(config) };
  }

  /** The first commit, and the branches cut from it. */
  begin(setting: Setting = {}) {
    const { branches = ['25.3'], files = { 'a.c': lines() }, backports } = setting;
    this.#setting = setting;
    this.github.seed({ ...files, ...this.#config(backports) });
    for (const branch of branches) this.github.branch(branch);
    return this;
  }

  configure(backports: object) {
    this.github.push('main', this.#config(backports));
  }

  /** Resolves once the bot has read the history, and acted on it. */
  async serve(options?: Parameters<Forkwright['serve']>[0]) {
    this.server = await this.forkwright.serve(options);
    return this.idle();
  }

  async restart(options?: Parameters<Forkwright['serve']>[0]) {
    await this.server.close();
    return this.serve(options);
  }

  get bot() {
    const { services } = this.server;
    return services.served.get(this.github.name).bot;
  }

  /** Resolves once every webhook so far has been acted on, so that a test can also say what did not happen. Jobs may still run. */
  async idle() {
    for (let before = -1; before !== asks; ) {
      before = asks;
      await this.github.delivered();
      await expect
        .poll(() => [...pending.values()].flatMap((keys) => [...keys.keys()]), {
          interval: 20,
          timeout: 150_000,
        })
        .toEqual([]);
      await this.github.delivered();
    }
    return this;
  }

  /** Each branch's state, once the bot is idle. */
  async states({ number }: Original) {
    await this.idle();
    const { cells } = await this.forkwright.api(`/backports/${number}`);
    return Object.fromEntries(cells.map(({ branch, state }) => [branch, state]));
  }

  table(query = '') {
    return this.forkwright.api(`/backports?${query}`);
  }

  /** One backport as the API gives it, once the bot is idle. */
  async cell({ number }: Original, branch = '25.3') {
    await this.idle();
    const { cells } = await this.forkwright.api(`/backports/${number}`);
    return cells.find((each) => each.branch === branch);
  }

  /** The pull request of a backport that must be in this state. */
  async pull(original: Original, branch = '25.3', state = 'open'): Promise<PullRequest> {
    const cell = await this.cell(original, branch);
    expect(cell).toMatchObject({ state, pullRequest: expect.any(Number) });
    return this.github.pull(cell.pullRequest);
  }

  /** All that the bot has opened. */
  get made() {
    return this.github.pulls().filter(({ author }) => author === 'bot');
  }

  /** Reverts a commit on a branch, by putting these files back. */
  revert(branch: string, commit: string, files: Files) {
    return this.github.push(branch, files, { message: `Revert "It"\n\nThis reverts commit ${commit}.` });
  }

  /** What GitHub's editor does: it merges the base into the head, with these files as the resolution. */
  resolveInEditor(draft: PullRequest, files: Files, as = 'resolver') {
    const { github } = this;
    const edited = github.push(`edited-${draft.number}`, files, { from: draft.base, as });
    const identity = ['-c', `user.name=${as}`, '-c', `user.email=${as}@example.com`];
    const parents = ['-p', draft.sha, '-p', github.tip(draft.base)];
    const merge = github
      .git(...identity, 'commit-tree', ...parents, '-m', 'Merge', `${edited}^{tree}`)
      .trim();
    github.git('update-ref', `refs/heads/${draft.branch}`, merge);
    return merge;
  }

  /** A person's clone, whose commands ask the server. */
  async clone() {
    const root = join(this.forkwright.folder, 'clone');
    await launch(['git', 'clone', '--quiet', this.github.cloneUrl('resolver'), root]).ended;
    const repo = new Repository(root);
    return Object.assign(repo, {
      ask: (...args: string[]) => repo.start(['backport', ...args], this.forkwright.clientEnv).ended,
    });
  }
}

export const test = base.extend<{ project: Project }>({
  async project({ github, forkwright }, use) {
    await use(new Project(github, forkwright));
  },
});
