import type { Git } from '../../infra/git/git.ts';
import { type Commit, listIds, patchIds, pathsOfCommits } from '../../infra/git/history.ts';
import { byContents } from './accepted.ts';
import { candidatesAmong, claimOf, judge } from './evidence.ts';
import { editsOf } from './likeness.ts';
import { Log } from './log.ts';
import { compareWith } from './lookalikes.ts';
import { backportedPulls, isRevert, pickedFrom, pullNumberOf } from './messages.ts';

export interface Patch {
  commit: string;
  subject: string;
  /** `taken` came from the other branch. `accepted` was the branch's own, and the other has since taken it in. */
  kind: 'own' | 'taken' | 'accepted';
  /** The other branch's commit with the same change. Null for the branch's own. */
  origin: string | null;
  evidence: 'trailer' | 'pull-request' | 'title' | 'patch-id' | 'contents' | null;
  /** A number or a title led to `origin`, and this commit does not make all of that one's edits. */
  partial?: boolean;
  /** It was accepted, and the other branch has not reverted it: merging that branch keeps the change without it. */
  safeToDrop: boolean;
  /** The commit of the branch that took it out again. */
  revertedBy?: string;
  /** The other branch's commit that took `origin` out again. */
  originRevertedBy?: string;
}

type PatchOrigin = Pick<Patch, 'origin' | 'evidence' | 'partial'>;

/** The other branch's commits since the first of ours. Once it has been merged, they are ancestors of our tip too. */
async function sinceFirstPatch(git: Git, ours: Log, against: string): Promise<Log> {
  const ids = new Set(ours.commits.map(({ id }) => id));
  const roots = ours.commits.filter(({ parents }) => !parents.some((id) => ids.has(id))).map(({ id }) => id);
  const start = await git.text(['merge-base', '--octopus', against, ...roots.slice(-500)], { allow: [1] });
  return Log.read(git, against, start || (roots[0] ?? against));
}

/** Which of two copies of a change came first. */
function kindOf(commit: Commit, origin: Commit | undefined, evidence: Patch['evidence']): Patch['kind'] {
  if (!evidence) return 'own';
  if (origin && pickedFrom(origin.message).some((id) => commit.id.startsWith(id))) return 'accepted';
  if (!origin || evidence === 'trailer' || backportedPulls(commit).length > 0) return 'taken';
  if (origin.committedAt !== commit.committedAt)
    return origin.committedAt > commit.committedAt ? 'accepted' : 'taken';
  // Within one second only the words tell: a pick keeps them, and a pull request adds its number.
  return evidence === 'contents' || (pullNumberOf(origin) && !pullNumberOf(commit)) ? 'accepted' : 'taken';
}

/** The revert that stands against each commit. It may name the commit, what that was picked from, or the merge that brought it. */
async function revertsIn(git: Git, log: Log): Promise<Map<string, string>> {
  const reverts = new Map<string, string>();
  for (const commit of log.commits) {
    const revert = await log.revertOf(commit, pickedFrom(commit.message));
    if (!revert) continue;
    const [first, ...merged] = commit.parents;
    const inside = merged.length > 0 ? await listIds(git, [...merged, `^${first}`]) : [];
    for (const id of [commit.id, ...inside]) reverts.set(id, revert.id);
  }
  return reverts;
}

async function explain(
  git: Git,
  commits: readonly Commit[],
  { ours, reverts }: { ours: Log; reverts: ReadonlyMap<string, string> },
  against: string,
): Promise<Patch[]> {
  const theirs = await sinceFirstPatch(git, ours, against);
  const sources = new Map<string, PatchOrigin>();
  const unexplained = () => commits.filter(({ id }) => !sources.has(id));
  const note = (evidence: Patch['evidence'], found: Iterable<readonly [string, string]>) => {
    for (const [commit, origin] of found) if (!sources.has(commit)) sources.set(commit, { origin, evidence });
  };

  const trailers = await byTrailer(git, commits, theirs);
  note('trailer', trailers.inside);
  note(
    'trailer',
    commits.flatMap(({ id }) => theirs.picksOf(id).map((copy) => [id, copy.id] as const)),
  );
  note('patch-id', await byPatchId(git, unexplained(), theirs));
  const hinted = await byHints(git, unexplained(), ours, theirs);
  for (const [id, source] of hinted)
    if (source.evidence === 'pull-request' && !source.partial) sources.set(id, source);
  const untraced = unexplained().filter(({ id }) => !trailers.outside.has(id));
  note('contents', await byContents(git, untraced, against));
  for (const [id, source] of hinted) {
    const known = sources.get(id) ?? source;
    sources.set(id, known.origin === source.origin ? { ...source, ...known } : known);
  }
  note('trailer', trailers.outside);

  const theirsById = new Map(theirs.commits.map((commit) => [commit.id, commit]));
  const mergeOf = new Map(theirs.commits.map((commit) => [commit.parents[1], commit]));
  const describe = async (commit: Commit): Promise<Patch> => {
    const source: PatchOrigin = sources.get(commit.id) ?? { origin: null, evidence: null };
    const origin = theirsById.get(source.origin ?? '');
    const kind = kindOf(commit, origin, source.evidence);
    const revertedBy = reverts.get(commit.id);
    const merge = origin && mergeOf.get(origin.id);
    const originRevertedBy = (
      (origin && (await theirs.revertOf(origin))) ??
      (merge && (await theirs.revertOf(merge)))
    )?.id;
    // A like diff is not an equal one, and the difference would be dropped with it.
    const isWhole = source.evidence === 'contents' || (!source.partial && source.evidence !== 'title');
    const safeToDrop = kind === 'accepted' && isWhole && !revertedBy && !originRevertedBy;
    return {
      commit: commit.id,
      subject: commit.subject,
      kind,
      ...source,
      safeToDrop,
      revertedBy,
      originRevertedBy,
    };
  };
  return Promise.all(commits.map(describe));
}

/**
 * Each commit of `branch` that `against` lacks, merges aside, oldest first, and where it came from. When `against`
 * is a release line, `main` is the default branch beside it, where the rest are looked for.
 */
export async function listPatches(
  git: Git,
  branch: string,
  against: string,
  main?: string,
): Promise<Patch[]> {
  const ours = await Log.read(git, branch, against);
  const commits = ours.commits.filter(({ parents }) => parents.length < 2).reverse();
  if (commits.length === 0) return [];
  const history = { ours, reverts: await revertsIn(git, ours) };
  const patches = await explain(git, commits, history, against);
  if (!main) return patches;
  // A trailer may name a commit that upstream never had, as the backport of the fork's own fix does.
  const origins = patches.flatMap(({ origin, evidence }) => (evidence === 'trailer' ? [`${origin}\n`] : []));
  const stdin = [...origins, `^${against}\n^${main}\n`].join('');
  const foreign = new Set(
    (await git.text(['rev-list', '--ignore-missing', '--stdin', '--'], { stdin })).split('\n'),
  );
  const isOwn = ({ origin }: Patch) => origin === null || foreign.has(origin);
  const own = commits.filter((_, at) => isOwn(patches[at] as Patch));
  const further = (own.length > 0 ? await explain(git, own, history, main) : []).map(
    (patch): Patch =>
      isOwn(patch) ? { ...patch, kind: 'own', origin: null, evidence: null, partial: undefined } : patch,
  );
  // The release line does not have these, so none of them can be dropped.
  const inMain = new Map(further.map((patch) => [patch.commit, { ...patch, safeToDrop: false }]));
  return patches.map((patch) => inMain.get(patch.commit) ?? patch);
}

/** A trailer may name a commit `outside` the other branch, such as a pull request's before it was squashed. Any other sign beats that. */
async function byTrailer(git: Git, commits: readonly Commit[], theirs: Log) {
  const named = [...new Set(commits.flatMap(({ message }) => pickedFrom(message)))];
  const stdin = named.map((id) => `${id}^{commit}\n`).join('');
  const answers = (await git.text(['cat-file', '--batch-check=%(objectname)'], { stdin })).split('\n');
  const full = new Map(named.map((id, at) => [id, /^\w+$/.exec(answers[at] ?? '')?.[0]]));
  const theirIds = new Set(theirs.commits.map(({ id }) => id));
  const [inside, outside] = [new Map<string, string>(), new Map<string, string>()];
  for (const { id, message } of commits) {
    const ids = pickedFrom(message).flatMap(
      (source) => full.get(source) ?? (source.length >= 40 ? source : []),
    );
    const [origin, latest] = [ids.findLast((source) => theirIds.has(source)), ids.at(-1)];
    if (origin) inside.set(id, origin);
    else if (latest) outside.set(id, latest);
  }
  return { inside, outside };
}

async function byPatchId(git: Git, commits: readonly Commit[], theirs: Log): Promise<Map<string, string>> {
  if (commits.length === 0) return new Map();
  // Equal patches touch the same files. Comparing those first spares the diffs of nearly all the other branch.
  const ourPaths = await pathsOfCommits(git, commits);
  const shapes = new Set([...ourPaths.values()].map((paths) => paths.join('\0')));
  // Merges last, so that a commit is preferred to the merge that brought it.
  const others = theirs.commits.toReversed().sort((a, b) => a.parents.length - b.parents.length);
  const alike: Commit[] = [];
  for (let start = 0; start < others.length; start += 2000) {
    const batch = others.slice(start, start + 2000);
    const paths = await pathsOfCommits(git, batch);
    alike.push(...batch.filter(({ id }) => shapes.has(paths.get(id)?.join('\0') ?? '')));
  }
  const ids = await patchIds(git, alike.length > 0 ? [...commits, ...alike] : []);
  const origins = new Map(alike.toReversed().map(({ id }) => [ids.get(id), id]));
  return new Map(
    commits.flatMap(({ id }) => {
      const origin = ids.has(id) && origins.get(ids.get(id));
      return origin ? [[id, origin] as const] : [];
    }),
  );
}

/** The originals that a number or a title leads to, and that the diffs bear out. */
async function byHints(git: Git, commits: readonly Commit[], ours: Log, theirs: Log) {
  const found = new Map<string, PatchOrigin>();
  if (commits.length === 0) return found;
  const search = candidatesAmong(theirs.commits);
  // The commits inside a merged `Backport #1 to 25.3` may say nothing themselves.
  const merges = ours.commits.filter((each) => each.parents.length > 1 && backportedPulls(each).length > 0);
  const wanted = new Set(commits.map(({ id }) => id));
  const paths = await pathsOfCommits(git, [...merges, ...commits]);

  async function sourceOf(commit: Commit): Promise<PatchOrigin | undefined> {
    const port = { paths: paths.get(commit.id) ?? [], edits: () => editsOf(git, commit) };
    let partial: PatchOrigin | undefined;
    for await (const other of compareWith(git, port, search(claimOf(commit), isRevert(commit)))) {
      const { hint, likeness } = other;
      const source = { origin: other.commit.id, evidence: hint.number ? 'pull-request' : 'title' } as const;
      // The other commit is the fix here, so the two shares change places.
      if (judge(hint, { covered: likeness.explained, explained: likeness.covered }) === 'same')
        return likeness.explained < 1 ? { ...source, partial: true } : source;
      if (hint.number && hint.title !== 'other') partial ??= { ...source, partial: true };
    }
    return partial;
  }

  for (const merge of merges) {
    const inside = await listIds(git, [...merge.parents.slice(1), `^${merge.parents[0]}`]);
    const source = inside.some((id) => wanted.has(id)) && (await sourceOf(merge));
    if (source) for (const id of inside.filter((each) => wanted.has(each))) found.set(id, source);
  }
  for (const commit of commits) {
    const source = found.get(commit.id) ?? (await sourceOf(commit));
    if (source) found.set(commit.id, source);
  }
  return found;
}
