import { mergeBase } from '../../infra/git/history.ts';
import { memoizeByKey } from '../../infra/memoize.ts';
import { listSome } from '../../infra/text/wording.ts';
import type { CheckView } from '../../reports/comment/view.ts';
import type { Repository } from '../../revisions/repository.ts';
import type { Revision } from '../../revisions/revision.ts';
import { releaseBranches } from '../branches.ts';
import type { OriginalId } from '../ids.ts';
import { filesWithMarkers } from '../pick/markers.ts';
import type { BackportStore } from './store.ts';

/** A required check that fails a backport with conflict markers, which may be in a file that no job reads. */
export function markerGuard(repository: Repository, store: BackportStore) {
  const { git } = repository.mirror;
  const known = memoizeByKey<string[]>(500);

  async function marked(id: OriginalId, { head, branch }: Revision): Promise<string[]> {
    const base = await mergeBase(git, head, `refs/heads/${branch}`);
    const commits = (await store.original(id))?.landed?.commits;
    const original = commits && { from: `${commits[0]}^`, to: `${commits.at(-1)}` };
    return base ? filesWithMarkers(git, base, head, original) : [];
  }

  return async (pull: number, revision: Revision): Promise<CheckView | undefined> => {
    const [link] = await store.links({ pull });
    if (!link) return undefined;
    const guarded = [link.branch, ...(await releaseBranches(store.db, store.repo)).map(({ name }) => name)];
    if (!guarded.includes(revision.branch)) return undefined;
    const files =
      link.kind === 'pull'
        ? await known(`${revision.branch} ${revision.head}`, () => marked(link.original, revision))
        : [];
    if (link.kind === 'pull' && files.length === 0) return undefined;
    const reason =
      link.kind === 'pull'
        ? `conflict markers in ${listSome(files)}`
        : "a conflict's draft holds the history of the default branch, and must not be merged into a release branch";
    const name = 'Backport';
    return {
      name,
      description: 'No conflict reaches a release branch',
      required: true,
      jobs: [{ name, status: 'failed', reason }],
    };
  };
}
