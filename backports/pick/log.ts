import type { Git } from '../../infra/git/git.ts';
import { type Commit, listCommits } from '../../infra/git/history.ts';
import { undoes } from './evidence.ts';
import { editsOf, likenessOf, undoing } from './likeness.ts';
import { pickedFrom, pullNumberOf, revertedIds, revertedPulls, titleOf } from './messages.ts';

/** Messages abbreviate ids, never to fewer digits than this. */
const shortest = 7;

/** Some commits of a branch, indexed by what their messages say. */
export class Log {
  /** Children first. */
  readonly commits: readonly Commit[];
  readonly #mentions = new Map<string, { commit: Commit; value: string }[]>();
  readonly #positions = new Map<string, number>();

  constructor(
    private readonly git: Git,
    commits: readonly Commit[],
  ) {
    this.commits = commits;
    for (const [position, commit] of commits.entries()) {
      this.#positions.set(commit.id, position);
      for (const id of pickedFrom(commit.message)) this.#note('pick', id, commit);
      for (const id of revertedIds(commit.message)) this.#note('revert', id, commit);
      for (const number of revertedPulls(commit)) this.#note('revert', `#${number}.`, commit);
    }
  }

  /** The commits of `tip` that `outside` lacks. */
  static async read(git: Git, tip: string, outside: string): Promise<Log> {
    return new Log(git, await listCommits(git, ['--topo-order', tip, `^${outside}`]));
  }

  picksOf(id: string): Commit[] {
    return this.#find('pick', id);
  }

  /**
   * The revert that still stands against a commit, if any. It may name the commit, one of `aliases` (the
   * commit's sources), or the pull request.
   */
  async revertOf(commit: Commit, aliases?: readonly string[], pullRequest?: number) {
    const later = await this.revertsOf(commit, aliases, pullRequest);
    // One revert is often two commits, the revert and its merge, and undoing either undoes both.
    const undone: Commit[] = [];
    for (const revert of later) if (await this.undoingOf(revert)) undone.push(revert);
    const together = (a: Commit, b: Commit) => a === b || a.parents[1] === b.id || b.parents[1] === a.id;
    return later.find((revert) => !undone.some((other) => together(revert, other)));
  }

  /** The commit that took a revert back. */
  undoingOf(revert: Commit): Promise<Commit | undefined> {
    return this.revertOf(revert, pickedFrom(revert.message));
  }

  /** Every later revert of a commit, standing or not. */
  async revertsOf(commit: Commit, aliases: readonly string[] = [], pullRequest = pullNumberOf(commit)) {
    const position = this.#positions.get(commit.id) ?? Number.POSITIVE_INFINITY;
    const later = (key: string) =>
      this.#find('revert', key).filter(({ id }) => (this.#positions.get(id) ?? 0) < position);
    const reverts = [commit.id, ...aliases].flatMap(later);
    // The number may be upstream's, so the diff must bear it out.
    for (const revert of pullRequest ? later(`#${pullRequest}.`) : []) {
      if (reverts.includes(revert)) continue;
      const [done, undone] = [await editsOf(this.git, commit), undoing(await editsOf(this.git, revert))];
      if (undoes(titleOf(revert), titleOf(commit), likenessOf(done, undone).covered)) reverts.push(revert);
    }
    return reverts;
  }

  #note(kind: string, value: string, commit: Commit): void {
    const key = `${kind} ${value.slice(0, shortest)}`;
    this.#mentions.set(key, [...(this.#mentions.get(key) ?? []), { commit, value }]);
  }

  #find(kind: string, wanted: string): Commit[] {
    return (this.#mentions.get(`${kind} ${wanted.slice(0, shortest)}`) ?? [])
      .filter(({ value }) => wanted.startsWith(value) || value.startsWith(wanted))
      .map(({ commit }) => commit);
  }
}
