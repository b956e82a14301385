import { compareTitles, judge } from '../../backports/pick/evidence.ts';
import { editsOf, likenessOf } from '../../backports/pick/likeness.ts';
import { namedOriginal, pullNumberOf } from '../../backports/pick/messages.ts';
import type { Forge, PullRequest } from '../../infra/forge/forge.ts';
import type { Git } from '../../infra/git/git.ts';
import { type Commit, listCommits } from '../../infra/git/history.ts';

/** For a committer's clock that runs ahead of GitHub's. */
const marginMs = 86_400_000;

/** Finds the pull requests behind commits, in few requests. */
export class Pulls {
  readonly #byNumber = new Map<number, Promise<PullRequest | undefined>>();
  readonly #byMerge = new Map<string, PullRequest>();
  /** Whether every pull request that could have brought one of the commits has been seen. */
  #complete = false;

  private constructor(
    private readonly git: Git,
    private readonly forge: Forge,
  ) {}

  /** A page of the list costs as much as one look-up, so it is read for as long as that is the cheaper way. */
  static async around(git: Git, forge: Forge, commits: readonly Commit[]): Promise<Pulls> {
    const pulls = new Pulls(git, forge);
    if (commits.length === 0) return pulls;
    const since =
      commits.reduce((least, { committedAt }) => Math.min(least, committedAt), Date.now()) - marginMs;
    const most = 100 * Math.ceil(commits.length / 5);
    for await (const pull of forge.pullsChangedSince(since)) {
      pulls.#byNumber.set(pull.number, Promise.resolve(pull));
      if (pull.merged) pulls.#byMerge.set(pull.merged.commit, pull);
      if (pulls.#byNumber.size >= most) return pulls;
    }
    pulls.#complete = true;
    return pulls;
  }

  async merged(number: number | undefined): Promise<PullRequest | undefined> {
    if (!number || number >= 2 ** 31) return undefined;
    if (!this.#byNumber.has(number)) this.#byNumber.set(number, this.forge.getPullRequest(number));
    const pull = await this.#byNumber.get(number);
    return pull?.merged && pull;
  }

  /** The number in a subject proves nothing: a fork and its upstream count separately. */
  async thatBrought(commit: Commit, inRange: (id: string) => boolean): Promise<PullRequest | undefined> {
    const listed = this.#byMerge.get(commit.id);
    const number = pullNumberOf(commit);
    if (listed || (number && this.#complete)) return listed;
    const named = await this.merged(number);
    if (named?.merged?.commit === commit.id) return named;
    const found = await this.merged(await this.forge.pullOfCommit(commit.id));
    return found?.merged && inRange(found.merged.commit) ? found : undefined;
  }

  /** The pull request whose change this one carries, through backports of backports too. */
  async originalOf(pull: PullRequest): Promise<PullRequest> {
    const number = namedOriginal(pull.title, pull.head.branch);
    const original = number && number < pull.number && (await this.merged(number));
    if (!original) return pull;
    const isBackport =
      pull.body.startsWith(`Backport of #${original.number},`) ||
      (await this.isPortOf(original, pull.title, pull.merged?.commit));
    return isBackport ? this.originalOf(original) : pull;
  }

  /** Whether a commit that names a pull request's number makes its change. The number may be upstream's, and titles repeat. */
  async isPortOf(original: PullRequest, title: string, commit?: string): Promise<boolean> {
    const ids = [original.merged?.commit, commit].filter((id) => id !== undefined);
    const [fix, port] = await listCommits(this.git, ['--ignore-missing', '--no-walk=unsorted', ...ids]);
    if (!fix || !port) return false;
    const likeness = likenessOf(await editsOf(this.git, fix), await editsOf(this.git, port));
    return judge({ number: true, title: compareTitles(original.title, title) }, likeness) === 'same';
  }
}
