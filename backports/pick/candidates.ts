import { diffCommits, diffFiles, type FileDiff, type FileVersion } from '../../infra/git/file-diffs.ts';
import type { Git } from '../../infra/git/git.ts';
import { listTree } from '../../infra/git/tree.ts';
import type { Change } from './change.ts';
import { clashesOf, writersOf } from './clashes.ts';
import { FileHistories } from './file-histories.ts';
import { isWideReformat } from './reformat.ts';

type Files = Map<string, FileVersion>;

/** One file that a commit edits. */
interface EditedFile extends FileDiff {
  commit: string;
  /** Its name before the commit, if it had one. */
  path: string;
}

export interface Needs {
  /** The earlier commits that wrote what conflicts. */
  commits: string[];
  /** The files with a conflict that no earlier commit explains. */
  unexplained: { commit: string; path: string }[];
}

/** How many lines away a commit is looked for, when none wrote the very lines. */
const nearby = 3;

async function filesOf(git: Git, tree: string): Promise<Files> {
  return new Map((await listTree(git, tree)).map((entry) => [entry.path, entry]));
}

/** Finds the earlier commits that a change may need on a target, from diffs alone. Only a trial pick proves them. */
export class Candidates {
  readonly #diffs = new Map<string, EditedFile[]>();

  private constructor(
    private readonly git: Git,
    private readonly histories: FileHistories,
    private readonly onTarget: Files,
    private readonly change: { id: string; parent: string },
  ) {}

  static async of(git: Git, change: Change & { base: string }, target: { id: string; tree: string }) {
    const [histories, files] = await Promise.all([
      FileHistories.read(git, change.base, target.id),
      filesOf(git, target.tree),
    ]);
    return new Candidates(git, histories, files, { id: change.tip.id, parent: change.base });
  }

  oldestFirst(commits: Iterable<string>): string[] {
    return [...commits].sort((a, b) => this.histories.ageOf(b) - this.histories.ageOf(a));
  }

  async #filesEditedBy(commits: readonly string[]): Promise<EditedFile[][]> {
    const unread = commits.filter((id) => !this.#diffs.has(id));
    const pairs = [
      ...this.histories.withParents(unread),
      ...(unread.includes(this.change.id) ? [this.change] : []),
    ];
    const diffs = await diffCommits(this.git, pairs);
    for (const commit of unread) {
      const named = (file: FileDiff) => ({ ...file, commit, path: (file.before ?? file.after)?.path ?? '' });
      this.#diffs.set(commit, (diffs.get(commit) ?? []).map(named));
    }
    return commits.map((id) => this.#diffs.get(id) ?? []);
  }

  async includeReformat(commits: readonly string[]): Promise<boolean> {
    return (await this.#filesEditedBy(commits)).some((files) => isWideReformat(files, this.onTarget.size));
  }

  /** What these commits need in order to go onto the target. */
  async neededBy(commits: readonly string[]): Promise<Needs> {
    return this.#needs((await this.#filesEditedBy(commits)).flat(), this.onTarget);
  }

  /** The same for a conflict that git has shown. `after` has the tree that it arose on, and the commits that made that tree. */
  async behindConflict(
    commit: string,
    conflicts: readonly string[],
    after?: { tree: string; tried: ReadonlySet<string> },
  ): Promise<Needs> {
    const all = (await this.#filesEditedBy([commit])).flat();
    const onto = after ? await filesOf(this.git, after.tree) : this.onTarget;
    // A conflict is reported under the target's name for a file, and the commit may know it by another.
    const named = all.filter(({ path }) => conflicts.includes(path));
    const files = named.length === conflicts.length ? named : all;
    const needs = await this.#needs(files, onto, after?.tried);
    if (needs.commits.length > 0) return needs;
    // Git cannot follow a file that was moved and then much rewritten, so the move itself is needed.
    const movers = named.flatMap(({ path }) =>
      onto.has(path) ? [] : (this.histories.namerOf(path, commit) ?? []),
    );
    if (movers.length > 0) return { commits: movers, unexplained: [] };
    return this.#needs(files, onto, after?.tried, nearby);
  }

  async #needs(edited: EditedFile[], onto: Files, passOver?: ReadonlySet<string>, slack = 0): Promise<Needs> {
    const trace = async (files: EditedFile[]) => {
      const starts = files.map(({ path, commit }) => ({ path, before: commit }));
      const lineages = await this.histories.trace(starts, (path) => onto.has(path));
      return new Map(files.map((file, at) => [file, lineages[at]]));
    };
    const differs = ({ path, before, after }: EditedFile) =>
      onto.get(path)?.id !== before?.id && onto.get(path)?.id !== after?.id;
    const files = edited.filter(differs);
    const absent = await trace(files.filter(({ path }) => !onto.has(path)));
    // A file that the branch lacks will be as the commit that added it left it.
    const copies = files.map(
      (file) => absent.get(file)?.added?.file ?? onto.get(absent.get(file)?.path ?? file.path),
    );
    const differences = await diffFiles(
      this.git,
      files.map(({ before }, at) => [before, copies[at]]),
    );
    const clashing = files
      .map((file, at) => ({ file, branch: differences[at] ?? [] }))
      .filter(({ file, branch }) => clashesOf(file.hunks, branch, slack).length > 0);
    const lineages = await trace(clashing.map(({ file }) => file));

    const commits = [...absent.values()].flatMap((lineage) => lineage?.added?.commit ?? []);
    const unexplained: Needs['unexplained'] = [];
    for (const { file, branch } of clashing) {
      const { edits = [], path = file.path } = lineages.get(file) ?? {};
      for (const hunk of file.hunks) {
        const writersWithin = (lines: number) =>
          clashesOf([hunk], branch, lines).map((clash) =>
            writersOf(clash, edits, { slack: lines, passOver }),
          );
        const exact = writersWithin(slack);
        const writers = exact.every((ids) => ids.length > 0) ? exact.flat() : writersWithin(nearby).flat();
        if (exact.length > 0 && writers.length === 0) unexplained.push({ commit: file.commit, path });
        commits.push(...writers);
      }
    }
    return { commits: [...new Set(commits)].filter((id) => !passOver?.has(id)), unexplained };
  }

  /** For the conflicting files that the target never had: the commit that added each, under whatever name. */
  async addersOf(conflicts: readonly string[]): Promise<{ path: string; commit: string }[]> {
    const absent = conflicts.filter((path) => !this.onTarget.has(path)).slice(0, 20);
    // The change may itself rename the file.
    const own = absent.length > 0 ? (await this.#filesEditedBy([this.change.id])).flat() : [];
    const starts = absent.map((path) => ({
      path: own.find(({ after }) => after?.path === path)?.path ?? path,
      before: this.change.id,
    }));
    const lineages = await this.histories.trace(starts, (path) => this.onTarget.has(path));
    return absent.flatMap((path, at) => {
      const commit = lineages[at]?.added?.commit;
      return commit ? [{ path, commit }] : [];
    });
  }
}
