import { UsageError } from '../../infra/errors.ts';
import { type Committer, committerOf } from '../../infra/git/committer.ts';
import type { Git } from '../../infra/git/git.ts';
import { type Commit, readCommit } from '../../infra/git/history.ts';
import { suggest } from '../../infra/text/wording.ts';
import { isNewer, newestFirst } from '../versions.ts';
import { type Change, changeOf, readChange } from './change.ts';
import { pullNumberOf } from './messages.ts';
import { type Applied, type Conflict, commitPick, type Precedent, pick } from './pick.ts';
import { type Picker, withPicker } from './picker.ts';
import { explain } from './prerequisites.ts';
import type { Evidence } from './presence.ts';

export interface LocalPick {
  branch: string;
  state: 'applied' | 'present' | 'conflict';
  /** The pick, or the commit that already brought the change. */
  commit?: string;
  tree?: string;
  /** The branch that holds the pick. */
  ref?: string;
  /** That branch was there before, and was left as it was. */
  kept?: boolean;
  via?: string;
  evidence?: Evidence;
  reverted?: { by?: string };
  /** A commit of the branch that may be the change. */
  lookalike?: string;
  conflicts?: string[];
  prerequisites?: string[];
  prerequisiteDetails?: { commit: string; subject: string; pullRequest?: number }[];
  smallest?: boolean;
  added?: { path: string; commit: string }[];
}

/** What a closer look adds to a pick. `resolved` is written as its branch, although it conflicts. */
export type Review<Findings> = (
  picker: Picker,
  change: Change,
  tip: Commit,
  picked: Applied | Conflict,
) => Promise<{ findings?: Findings; resolved?: Applied }>;

export interface LocalOptions<Findings = never> {
  dryRun?: boolean;
  prefix?: string;
  search?: boolean;
  review?: Review<Findings>;
}

interface Target {
  /** As it was asked for. */
  branch: string;
  tip: Commit;
  /** Where its pick goes, and what is there now. */
  ref: string;
  existing?: string;
}

async function listRefs(git: Git): Promise<Map<string, string>> {
  const lines = await git.text([
    'for-each-ref',
    '--format=%(refname) %(objectname)',
    'refs/heads',
    'refs/remotes',
  ]);
  return new Map(lines.split('\n').map((line) => line.split(' ') as [string, string]));
}

/** The commit that a revision names. A branch that was fetched from `origin` and never checked out counts too. */
export async function commitNamed(git: Git, name: string, noun = 'commit'): Promise<string> {
  const id =
    (await git.resolve(`${name}^{commit}`)) ?? (await git.resolve(`refs/remotes/origin/${name}^{commit}`));
  if (id) return id;
  throw new UsageError(
    `There is no ${noun} "${name}" in this repository. Check the name, or fetch it first.`,
  );
}

async function changeNamed(git: Git, name: string): Promise<Change> {
  const [, from, to] = /^(.+?)\.\.([^.].*)$/.exec(name) ?? [];
  if (!from || !to) return readChange(git, await commitNamed(git, name));
  const [base, tip] = [await commitNamed(git, from), await commitNamed(git, to)];
  if (await git.isAncestor(tip, base))
    throw new UsageError(`The range "${name}" holds no commit. Write it as older..newer.`);
  return readChange(git, tip, base);
}

/** A branch in the way of a name: git cannot have both `backport` and `backport/25.3/1`. */
export function branchInTheWay(name: string, branches: Iterable<string>): string | undefined {
  return [...branches].find((other) => name.startsWith(`${other}/`) || other.startsWith(`${name}/`));
}

async function findTargets(
  git: Git,
  change: Change,
  names: string[],
  options: { dryRun: boolean; prefix: string },
) {
  const refs = await listRefs(git);
  const locals = [...refs.keys()].flatMap((ref) => /^refs\/heads\/(.*)/.exec(ref)?.[1] ?? []);
  const targets: Target[] = [];
  for (const branch of new Set(names)) {
    const places = ['refs/heads/', 'refs/remotes/origin/', 'refs/remotes/', ''];
    const full = places.map((place) => `${place}${branch}`).find((ref) => refs.has(ref));
    const id = full ? refs.get(full) : options.dryRun ? await git.resolve(`${branch}^{commit}`) : undefined;
    if (!id) {
      const known = [
        ...new Set([...refs.keys()].map((ref) => ref.replace(/^refs\/(heads|remotes\/[^/]+)\//, ''))),
      ];
      const noun = options.dryRun ? 'branch or revision' : 'branch';
      throw new UsageError(
        `There is no ${noun} "${branch}" in this repository. ${suggest(branch, known)}`.trim(),
      );
    }
    const short = full?.replace(/^refs\/(heads|remotes\/[^/]+)\//, '') ?? branch;
    // Not `shortId`: scripts depend on this name, so its length is fixed.
    const ref = `${options.prefix}/${short}/${change.tip.id.slice(0, 12)}`;
    const obstacle = options.dryRun ? undefined : branchInTheWay(ref, locals);
    if (obstacle) {
      throw new UsageError(
        `The branch "${ref}" cannot be made while a branch named "${obstacle}" exists. Rename that one, or choose another --prefix.`,
      );
    }
    targets.push({ branch, tip: await readCommit(git, id), ref, existing: refs.get(`refs/heads/${ref}`) });
  }
  return targets;
}

/** Picks a commit, or a range of them, onto each branch, and writes a branch for each clean pick. */
export async function pickLocally<Findings extends object = never>(
  git: Git,
  name: string,
  branches: string[],
  { dryRun = false, prefix = 'backport', search = true, review }: LocalOptions<Findings> = {},
): Promise<(LocalPick & { findings?: Findings })[]> {
  const wellFormed = await git.run(['check-ref-format', `refs/heads/${prefix}/x`], { allow: [1] });
  if (wellFormed.code !== 0)
    throw new UsageError(`--prefix "${prefix}" cannot start a branch's name. Try "backports".`);
  const change = await changeNamed(git, name);
  const targets = await findTargets(git, change, branches, { dryRun, prefix });
  const committer = dryRun ? undefined : await committerOf(git);

  return withPicker(git, async (picker) => {
    // The branches go side by side. One that conflicts waits for the newer ones, to try their backports.
    const outcomes = new Map<Target, Promise<Outcome<Findings>>>();
    for (const target of newestFirst(targets, ({ branch }) => branch)) {
      const newer = [...outcomes].filter(([other]) => isNewer(other.branch, target.branch)).reverse();
      const precedents = async () => {
        const settled = await Promise.all(newer.map(([, outcome]) => outcome));
        const made = settled.filter(({ changes }) => changes);
        return Promise.all(
          made.map(async ({ result, changes }) => ({
            branch: result.branch,
            changes: (await changes?.()) ?? [],
          })),
        );
      };
      outcomes.set(target, pickOne(picker, change, target, precedents, { search, review }, committer));
    }
    await Promise.allSettled(outcomes.values());
    const all = await Promise.all(targets.flatMap((target) => outcomes.get(target) ?? []));
    const results = all.map(({ result }) => result);
    const made = new Map(
      results.flatMap(({ ref, kept, commit }) => (ref && !kept ? [[ref, commit] as const] : [])),
    );
    const stdin = [...made].map(([ref, commit]) => `create refs/heads/${ref} ${commit}\n`).join('');
    if (stdin) await git.run(['update-ref', '--stdin'], { stdin });
    return results;
  });
}

interface Outcome<Findings> {
  result: LocalPick & { findings?: Findings };
  /** The change as this branch has it. */
  changes?: () => Promise<Change[]>;
}

async function pickOne<Findings>(
  picker: Picker,
  change: Change,
  { branch, tip, ref, existing }: Target,
  precedents: () => Promise<Precedent[]>,
  { search, review }: LocalOptions<Findings>,
  committer?: Committer,
): Promise<Outcome<Findings>> {
  const { git } = picker;
  const picked = await pick(picker, change, tip, precedents);
  if (picked.state === 'present') {
    const { evidence, commits } = picked;
    const result: LocalPick = { branch, state: 'present', evidence, commit: commits.at(-1)?.id };
    if (evidence === 'ancestry') return { result };
    return { result, changes: () => Promise.all(commits.map((commit) => changeOf(git, [commit]))) };
  }
  if (existing && committer) {
    // It may hold a person's work, such as the resolution of a conflict.
    const there = await readCommit(git, existing);
    if ((await pick(picker, change, there)).state !== 'present') {
      throw new UsageError(
        `The branch "${ref}" exists and lacks this change. Rename or delete it, and pick again.`,
      );
    }
    const result: LocalPick = {
      branch,
      state: 'applied',
      commit: existing,
      tree: there.tree,
      ref,
      kept: true,
    };
    return { result, changes: async () => [await readChange(git, existing, tip.id)] };
  }
  const { findings, resolved } = (await review?.(picker, change, tip, picked)) ?? {};
  const made = picked.state === 'applied' ? picked : resolved;
  const written = committer && made && { commit: await commitPick(committer, made, tip.id), ref };
  if (picked.state === 'applied') {
    const { tree, via, reverted, lookalike } = picked;
    const asPicked = { ...change, before: tip.tree, tip: { ...change.tip, tree } };
    return {
      result: { branch, state: 'applied', tree, ...written, via, reverted, lookalike, findings },
      changes: async () => [asPicked],
    };
  }
  const { conflicts, reverted, lookalike } = picked;
  const why = search && (await whyItConflicts(picker, change, tip, conflicts));
  return {
    result: { branch, state: 'conflict', conflicts, ...written, ...why, reverted, lookalike, findings },
  };
}

async function whyItConflicts(picker: Picker, change: Change, tip: Commit, conflicts: string[]) {
  const { prerequisites, added } = await explain(picker, change, tip, conflicts);
  const prerequisiteDetails = prerequisites.commits.map((commit) => ({
    commit: commit.id,
    subject: commit.subject,
    pullRequest: pullNumberOf(commit),
  }));
  const { commits, smallest } = prerequisites;
  return { prerequisites: commits.map(({ id }) => id), prerequisiteDetails, added, smallest };
}
